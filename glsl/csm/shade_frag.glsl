/* Annen et al. 2008, section 4.1. */

#include "csm/convolve_lib.glsl"

uniform float u_sharpen;
uniform float u_step_width; /* The series rises from its middle to its first peak over this much z. */

out vec4 o_shadow;

/* Section 3.3: the series is stretched by this share, so that from one step width on it is outside 0 to 1. */
#define RINGING 0.035
/* The receiver's depth is shifted by this many step widths, so that a surface does not darken itself. */
#define SHIFT 1.0
/* Equation 9. B is in step widths, so that sharpening reaches as far as the series leaks. */
#define SHARPEN_A 30.0
#define SHARPEN_B 1.5
#define DARK 0.995
#define LEAST_RADIUS 0.6
/* The test's depth is raised by at most this share of the way to the blockers. More would lose them. */
#define MOST_LEAN 0.08
/* The second search's width over the shadow's. A box cannot test a cone, but a narrow one holds little outside it. */
#define NARROWER 0.55
/* The share of that box that must cast for it to decide alone. If one texel did, the width would jump. */
#define FULL_SAY 0.05

float csm_visibility(Cell cell, Surface surface)
{
  Lookup lookup = map_lookup(cell, surface, 0.5);
  int map = max(lookup.map, 0);
  vec2 range = u_series.ranges[map].xy;
  vec4 known = u_maps[map].known * lookup.tile.zwzw;
  float d = (csm_distance(lookup.is_perspective, lookup.at.z) - range.x) / range.y;

  /* The box with the second moments of the light's image, shifted to where its weight is. Both per unit of rise. */
  float narrower = cell.normal.w > 0.5 ? 0.866 : 1.0;
  vec2 size = narrower * sqrt(lookup.parallax[0] * lookup.parallax[0] + lookup.parallax[1] * lookup.parallax[1]);
  vec2 middle = cell_weight_slope(cell, surface) * (cell.normal.w > 0.5 ? 0.25 : 0.333);
  vec2 centre = lookup.parallax * middle;

  /* The receiver's own plane must not count. A box has one depth to test against, so that is raised to where the plane
   * leaves the box, and what the plane hides of the light is taken out afterwards. */
  float lean = clamp(dot(abs(lookup.slope), size) + dot(lookup.slope, centre), 0.0, MOST_LEAN);
  vec3 offset = cell_offset(cell, surface.P);
  vec3 U, V;
  cell_axes(cell, unit(offset), U, V);
  vec3 height = surface.Ng * mat3(U, V, offset);
  float above_plane = smoothstep(-1.0, 1.0, dot(height, vec3(middle, 1.0)) / (length(height.xy) + 1e-30));

  /* 1. Search from the near plane. 2. Search again from the depth that was found (section 3.2). 3. The shadow. */
  float rise = max(map_search_rise(lookup, u_maps[map].range.x), 0.0);
  float z = 0.0;
  float blocked = 0.0;
  int stages = lookup.map >= 0 && d > 0.0 ? 3 : 0;
  for (int stage = 0; stage < stages; stage++) {
    float raised = csm_distance(lookup.is_perspective, lookup.at.z + (stage == 2 ? lean * rise : 0.0));
    float shifted = clamp((raised - range.x) / range.y - SHIFT * u_step_width, -u_step_width, 1.0 - u_step_width);
    vec2 radius = size * rise * (stage == 1 ? NARROWER : 1.0) + LEAST_RADIUS;
    Convolved sums = csm_convolve(map, lookup.at.xy + centre * rise, radius, known, shifted);
    blocked = saturated((sums.blocked - RINGING * sums.covered) / (1.0 - 2.0 * RINGING));
    if (stage < 2) {
      float say = stage == 0 ? 1.0 : smoothstep(0.0, FULL_SAY, sums.covered);
      z = mix(z, min(csm_blocker_depth(sums, shifted, z), d), say);
      rise = max(csm_distance(lookup.is_perspective, range.x + z * range.y) - lookup.at.z, 0.0);
    }
    /* Plainly lit, or plainly dark. */
    stages = stage == 0 && (sums.covered <= NOTHING || blocked > DARK) ? 0 : stages;
  }

  float visibility = saturated((1.0 - blocked) / max(above_plane, 0.05));
  float gap = max(d - z, 0.0) / u_step_width;
  return pow(max(visibility, 1e-6), 1.0 + SHARPEN_A * u_sharpen * exp(-SHARPEN_B * gap));
}

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  o_shadow = vec4(0.0);
  for (int index = 0; index < (surface.instance_id < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    o_shadow += cell_shadow(cell, cell_weight(cell, surface), csm_visibility(cell, surface));
  }
}
