/* Point samples of the light: one hard shadow each, weighted by the light that it gives. */

#include "lib/map_lib.glsl"

#ifdef SKIP_SETTLED
uniform sampler2D u_settled;
#endif

out vec4 o_shadow;

#define LIFT 0.2

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  bool is_wanted = surface.row >= 0;
#ifdef SKIP_SETTLED
  /* A shadow is a ratio of sums, so it stays as it is where nothing is added. */
  is_wanted = is_wanted && texelFetch(u_settled, ivec2(gl_FragCoord.xy) / 4, 0).x == 0.0;
#endif
  o_shadow = vec4(0.0);
  for (int index = 0; index < (is_wanted ? u_cell_count : 0); index++) {
    Cell cell = u_cells[index];
    cell.axis_u.xyz = cell.axis_v.xyz = vec3(0.0); /* They are zero: saying so spares the work of a cell's extent. */
    Lookup lookup = map_lookup(cell, surface, LIFT);
    float visibility = lookup.map < 0 ? 1.0 : map_visibility(lookup, lookup.at.xy);
    o_shadow += cell_shadow(cell, cell_weight(cell, surface), visibility);
  }
}
