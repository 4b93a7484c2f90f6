/* Fernando 2005, with taps that follow the light's shape, and a test against the receiver's plane.
 *
 * The pixels of every 3 x 3 block may share one lattice of taps between them, which blend_frag then adds up. */

#include "lib/map_lib.glsl"

uniform int u_taps;
uniform int u_sharing; /* 9, or 1 */

out vec4 o_shadow;

#define LIFT 0.5

vec2 pcss_tap(Cell cell, int tap, float slot)
{
  vec2 side = lattice(float(tap * u_sharing) + slot, float(u_taps * u_sharing));
  return cell.normal.w > 0.5 ? rounded(side) : side;
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  float slot = u_sharing > 1 ? block_slot(pixel + u_first_pixel) : 0.0;
  o_shadow = vec4(0.0);
  for (int index = 0; index < (surface.instance_id < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    Lookup lookup = map_lookup(cell, surface, LIFT);

    /* 1. The mean depth of the blockers in the cone from the receiver to the light. */
    float reach = map_search_rise(lookup, u_maps[max(lookup.map, 0)].range.x);
    vec2 blockers = vec2(0.0);
    for (int tap = 0; tap < (lookup.map < 0 || reach <= 0.0 ? 0 : u_taps); tap++) {
      /* Denser in the middle, so that a contact is never missed. */
      vec2 side = pcss_tap(cell, tap, slot);
      float outward = cell.normal.w > 0.5 ? length(side) : largest(abs(side));
      float radius = reach * outward * outward;
      vec2 at = lookup.at.xy + lookup.parallax * side * radius;
      float closeness = map_read(lookup, at);
      if (closeness - lookup.at.z > radius * outward && closeness > map_threshold(lookup, at - lookup.at.xy)) {
        /* Those nearest to the receiver count most, which keeps contacts. */
        blockers += vec2(lookup.is_perspective ? 1.0 / closeness : closeness, 1.0) / (closeness - lookup.at.z);
      }
    }

    /* 2. The penumbra's width, by similar triangles. */
    float mean = blockers.x / max(blockers.y, 1e-30);
    mat2 footprint = lookup.parallax * ((lookup.is_perspective ? 1.0 / mean : mean) - lookup.at.z);

    /* 3. Percentage-closer filtering over that width. Past its face's margin the map knows nothing, so the taps that
     * are left stand for those there, and one face passes into the next without a seam. */
    vec2 slope = cell_weight_slope(cell, surface);
    vec4 known = u_maps[max(lookup.map, 0)].known * lookup.tile.zwzw;
    vec2 sum = vec2(1e-12);
    for (int tap = 0; tap < (blockers.y > 0.0 ? u_taps : 0); tap++) {
      vec2 side = pcss_tap(cell, tap, slot);
      vec2 at = lookup.at.xy + footprint * side;
      bool is_known = all(greaterThanEqual(vec4(at, known.zw), vec4(known.xy, at)));
      sum += vec2(map_visibility(lookup, at), 1.0) * max(1.0 + dot(slope, side), 0.0) * float(is_known);
    }
    o_shadow += cell_shadow(cell, cell_weight(cell, surface), sum.x / sum.y);
  }
}
