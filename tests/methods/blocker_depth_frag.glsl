/* CSM-Z for a receiver at the far end, under a box of texels around each texel of the first map. */

#include "csm/convolve_lib.glsl"

uniform float u_radius;

out vec4 o_result;

void main()
{
  Convolved sums = csm_convolve(0, gl_FragCoord.xy, vec2(u_radius), vec4(-1e6, -1e6, 1e6, 1e6), 1.0 - csm_step_width());
  vec2 range = csm_range(u_maps[0]);
  o_result = vec4(range.x + csm_blocker_depth(sums, 0.0) * range.y, sums.covered, 0.0, 0.0);
}
