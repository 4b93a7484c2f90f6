/* Whether each receiver (x) sees each point of the light (y). It is negative where that point gives it no light. */

#include "lib/map_lib.glsl"

out float o_seen;

#define LIFT 1.0

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.x, 0));
  Cell cell = u_cells[int(gl_FragCoord.y)];
  Lookup lookup = map_lookup(cell, surface, LIFT);
  o_seen = lookup.map < 0 ? 1.0 : map_visibility(lookup, lookup.at.xy);
  o_seen = cell_weight(cell, surface) > 2.0 * LEAST_WEIGHT ? o_seen : -1.0;
}
