/* Adds up the samples that are spread over each 3 x 3 block. Chains that end on one surface share their light, and
 * those of a rough surface share all. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_way;
uniform sampler2D u_albedo;
uniform sampler2D u_throughput;
uniform sampler2D u_light;
uniform sampler2D u_seen;
uniform vec4 u_pixel_size;

out vec4 o_reflection; /* Alpha tells how far it replaces the bounce light in the specular lobe. */

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 way = texelFetch(u_way, pixel, 0);
  if (way.y == 0.0) {
    discard;
  }
  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  vec3 N = normal_unpacked(way.x);
  vec4 light = vec4(0.0, 0.0, 0.0, 1e-9);
  vec4 blurred = vec4(0.0);
  float total = 1e-9;
  for (int index = 0; index < 9; index++) {
    ivec2 other = clamp(pixel + ivec2(index % 3, index / 3) - 1, ivec2(0), textureSize(u_way, 0) - 1);
    vec4 other_way = texelFetch(u_way, other, 0);
    float weight = surface_likeness(surface, texelFetch(u_position, other, 0), texelFetch(u_normal, other, 0), width) * float(other_way.y > 0.0);
    vec3 own = texelFetch(u_light, other, 0).rgb;
    light += vec4(own, 1.0) * weight * float(other_way.z > 0.0) * (0.01 + smoothstep(0.3, 0.9, dot(N, normal_unpacked(other_way.x))));
    vec4 throughput = texelFetch(u_throughput, other, 0);
    blurred += weight * vec4(texelFetch(u_albedo, other, 0).rgb * own + throughput.rgb * texelFetch(u_seen, other, 0).rgb, throughput.a);
    total += weight;
  }
  vec4 albedo = texelFetch(u_albedo, pixel, 0);
  vec4 throughput = texelFetch(u_throughput, pixel, 0);
  vec3 sharp = albedo.rgb * light.rgb / light.a + throughput.rgb * texelFetch(u_seen, pixel, 0).rgb;
  o_reflection = vec4(mix(sharp, blurred.rgb / total, albedo.a), throughput.a);
}
