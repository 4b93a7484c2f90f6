/* Casts diffuse rays from a list of points, and writes where each lands. */

#define LIGHT_LIST

#include "transfer/landing_lib.glsl"
#include "transfer/list_lib.glsl"

uniform sampler2D u_starts; /* Each has its position and its row of `u_points`, and then its normal. */
uniform sampler2D u_points;
uniform int u_rays; /* Each start casts this many. */

out vec4 o_position; /* The instance id plus one is in w. */
out vec4 o_normal;
out vec4 o_albedo;   /* The patch is in w. */

void main()
{
  int index = min(list_index(), u_count - 1);
  vec4 start = texelFetch(u_starts, table_texel(2 * (index / u_rays)), 0);
  vec3 N = texelFetch(u_starts, table_texel(2 * (index / u_rays) + 1), 0).xyz;
  Landing landing = landing_of(start.xyz, N, texelFetch(u_points, ivec2(index % u_rays, int(start.w)), 0).xy, false);
  o_position = vec4(landing.P, float(landing.instance_id + 1));
  o_normal = vec4(landing.N, 0.0);
  o_albedo = vec4(landing.albedo, float(cache_patch(landing.P, landing.N)));
}
