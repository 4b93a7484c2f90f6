/* CSM-Z for a receiver at one depth, under a box of texels around each texel of the first map. */

#include "csm/convolve_lib.glsl"

uniform float u_radius;
uniform float u_depth_at; /* in z */

out vec4 o_result;

void main()
{
  Convolved sums = csm_convolve(0, gl_FragCoord.xy, vec2(u_radius), vec4(-1e6, -1e6, 1e6, 1e6), u_depth_at);
  vec2 range = u_series.ranges[0].xy;
  o_result = vec4(range.x + csm_blocker_depth(sums, u_depth_at, 0.0) * range.y, sums.covered, 0.0, 0.0);
}
