/* Passes the patches' light along their links once, and adds that to what they have received already. */

#include "transfer/list_lib.glsl"

uniform sampler2D u_links; /* They are trace_frag's albedos. Every patch's first link comes before any second one. */
uniform sampler2D u_light;
uniform sampler2D u_received;
uniform ivec2 u_counts; /* This many of a patch's links are followed. With a zero in y it has received nothing. */

out vec4 o_light;

void main()
{
  int column = min(list_index(), u_count - 1);
  vec3 sum = vec3(0.0);
  vec2 albedos = vec2(0.0);
  for (int index = 0; index < u_counts.x; index++) {
    vec4 link = list_item(u_links, index * u_count + column);
    float is_known = float(link.w >= 0.0);
    sum += is_known * link.rgb * list_item(u_light, max(int(link.w), 0)).rgb;
    albedos += (link.r + link.g + link.b) * vec2(1.0, is_known);
  }
  /* A ray that lands where there is no surfel is taken to bring as much as the patch's others. */
  sum *= min(albedos.x / max(albedos.y, 1e-30), 2.0) / float(u_counts.x);
  o_light = vec4(sum + (u_counts.y == 1 ? list_item(u_received, column).rgb : vec3(0.0)), 0.0);
}
