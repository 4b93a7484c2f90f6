/* Fernando 2005, with taps that follow the light's shape, a receiver-plane test and per-pixel interleaving. */

#include "lib/map_lib.glsl"

uniform int u_taps;

out vec4 o_shadow;

#define LIFT 0.5

vec2 pcss_tap(Cell cell, int tap, int taps)
{
  float shift = dither(gl_FragCoord.xy + vec2(u_first_pixel));
  vec2 side = vec2((float(tap) + shift) / float(taps), fract(float(tap) * GOLDEN + shift * 7.0)) * 2.0 - 1.0;
  return cell.normal.w > 0.5 ? rounded(side) : side;
}

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  o_shadow = vec4(0.0);
  for (int index = 0; index < (surface.row < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    Lookup lookup = map_lookup(cell, surface, LIFT);

    /* 1. The blockers' mean depth, over the light's image on the near plane. */
    float reach = map_search_rise(lookup, u_maps[max(lookup.map, 0)].range.x);
    vec2 blockers = vec2(0.0);
    for (int tap = 0; tap < (lookup.map < 0 || reach <= 0.0 ? 0 : u_taps); tap++) {
      vec2 side = pcss_tap(cell, tap, u_taps);
      /* Every other tap stays near the middle, so that a contact is never missed. */
      float radius = (tap & 1) == 0 ? reach : 0.25 * reach * largest(abs(side));
      vec2 at = lookup.at.xy + lookup.parallax * side * radius;
      float closeness = map_read(lookup, at);
      bool in_cone = closeness - lookup.at.z > 0.5 * radius * largest(abs(side));
      if (in_cone && closeness > map_threshold(lookup, at - lookup.at.xy)) {
        blockers += vec2(lookup.is_perspective ? 1.0 / closeness : closeness, 1.0);
      }
    }

    /* 2. The penumbra's width, by similar triangles. */
    float mean = blockers.x / max(blockers.y, 1.0);
    mat2 footprint = lookup.parallax * ((lookup.is_perspective ? 1.0 / mean : mean) - lookup.at.z);

    /* 3. Percentage-closer filtering over that width. */
    vec2 slope = cell_weight_slope(cell, surface);
    vec2 sum = vec2(1e-12);
    for (int tap = 0; tap < (blockers.y > 0.0 ? u_taps : 0); tap++) {
      vec2 side = pcss_tap(cell, tap, u_taps);
      sum += vec2(map_visibility(lookup, lookup.at.xy + footprint * side), 1.0) * max(1.0 + dot(slope, side), 0.0);
    }
    o_shadow += cell_shadow(cell, cell_weight(cell, surface), sum.x / sum.y);
  }
}
