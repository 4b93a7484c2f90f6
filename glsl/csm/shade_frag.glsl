/* Annen et al. 2008, section 4.1. */

#include "csm/convolve_lib.glsl"

uniform float u_sharpen;

out vec4 o_shadow;

/* Section 3.3: the series is stretched by this share, so that its ripples fall outside 0 to 1. */
#define RINGING 0.02
/* The receiver's depth is shifted by this many step widths, so that a surface does not darken itself. */
#define SHIFT 1.0
/* Equation 9. B is in step widths, so that sharpening reaches as far as the series leaks. */
#define SHARPEN_A 30.0
#define SHARPEN_B 1.5
#define LEAST_RADIUS 0.6

float csm_visibility(Cell cell, Surface surface)
{
  Lookup lookup = map_lookup(cell, surface, 0.5);
  Map map = u_maps[max(lookup.map, 0)];
  vec2 range = csm_range(map);
  vec4 known = map.known * lookup.tile.zwzw;
  float d = (csm_distance(map, lookup.at.z) - range.x) / range.y;

  /* The box with the second moments of the light's image, shifted to where its weight is. Both per unit of rise. */
  vec2 size = sqrt(lookup.parallax[0] * lookup.parallax[0] + lookup.parallax[1] * lookup.parallax[1]);
  size *= cell.normal.w > 0.5 ? 0.866 : 1.0;
  vec2 centre = lookup.parallax * cell_weight_slope(cell, surface) * (cell.normal.w > 0.5 ? 0.25 : 0.333);

  float shifted = clamp(d - SHIFT * csm_step_width(), -csm_step_width(), 1.0 - csm_step_width());

  /* 1. Search from the near plane. 2. Search again from the depth that was found (section 3.2). 3. The shadow. */
  float rise = max(map_search_rise(lookup, map.range.x), 0.0);
  float z = 0.0;
  Convolved sums;
  for (int stage = 0; stage < 3; stage++) {
    vec2 radius = size * rise * (stage == 1 ? 1.25 : 1.0) + LEAST_RADIUS;
    sums = csm_convolve(d > 0.0 ? lookup.map : -1, lookup.at.xy + centre * rise, radius, known, shifted);
    if (stage < 2) {
      z = min(csm_blocker_depth(sums, z), d);
      float depth = range.x + z * range.y;
      rise = max((lookup.is_perspective ? 1.0 / depth : -depth) - lookup.at.z, 0.0);
    }
  }

  float visibility = 1.0 - saturated((sums.blocked - RINGING * sums.covered) / (1.0 - 2.0 * RINGING));
  float gap = (d - z) / csm_step_width();
  return lookup.map < 0 ? 1.0 : pow(max(visibility, 1e-6), 1.0 + SHARPEN_A * u_sharpen * exp(-SHARPEN_B * gap));
}

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  o_shadow = vec4(0.0);
  for (int index = 0; index < (surface.row < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    o_shadow += cell_shadow(cell, cell_weight(cell, surface), csm_visibility(cell, surface));
  }
}
