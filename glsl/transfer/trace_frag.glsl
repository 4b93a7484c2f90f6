/* Casts diffuse rays from a list of points, and writes where each lands. */

#include "transfer/landing_lib.glsl"
#include "transfer/list_lib.glsl"

uniform sampler2D u_starts; /* Each has its position and its row of `u_points`, and then its normal. */
uniform sampler2D u_points;
uniform int u_start_count; /* The list has each start's first ray, then each one's second, and so on. */

out vec4 o_position; /* The instance id plus one is in w. */
out vec4 o_normal;
out vec4 o_albedo;   /* The patch's column is in w, or -1. */

void main()
{
  int index = min(list_index(), u_count - 1);
  int ray = index / u_start_count;
  int at = 2 * (index - ray * u_start_count);
  vec4 start = texelFetch(u_starts, table_texel(at), 0);
  vec3 N = texelFetch(u_starts, table_texel(at + 1), 0).xyz;
  Landing landing = landing_of(start.xyz, N, texelFetch(u_points, ivec2(ray, int(start.w)), 0).xy, false);
  o_position = vec4(landing.P, float(landing.instance_id + 1));
  o_normal = vec4(landing.N, 0.0);
  o_albedo = vec4(landing.albedo, cache_light(cache_patch(landing.P, landing.N), 0).x);
}
