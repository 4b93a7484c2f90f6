/* Point samples of the light: one hard shadow each, weighted by the light that it gives. */

#include "lib/map_lib.glsl"

out vec4 o_shadow;

#define LIFT 0.2

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  o_shadow = vec4(0.0);
  for (int index = 0; index < (surface.instance_id < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    cell.axis_u.xyz = cell.axis_v.xyz = vec3(0.0); /* They are zero: saying so spares the work of a cell's extent. */
    Lookup lookup = map_lookup(cell, surface, LIFT);
    float visibility = lookup.map < 0 ? 1.0 : map_visibility(lookup, lookup.at.xy);
    o_shadow += cell_shadow(cell, cell_weight(cell, surface), visibility);
  }
}
