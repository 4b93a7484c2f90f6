/* Counts the points of a lamp that a surface sees, and those that something hides from it. */

#include "lib/map_lib.glsl"

out vec4 o_counts;

/* One wrong test in hundreds would draw a line, so the lift is generous and grazing rays do not count. */
#define LIFT 1.0
#define LEAST_COSINE 0.1

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  o_counts = vec4(0.0);
  for (int index = 0; index < (surface.instance_id < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    vec3 L = unit(cell_offset(cell, surface.P));
    Lookup lookup = map_lookup(cell, surface, LIFT);
    bool is_lit = lookup.map < 0 || map_visibility(lookup, lookup.at.xy) > 0.5;
    if (min(dot(surface.N, L), dot(surface.Ng, L)) > LEAST_COSINE && cell_weight(cell, surface) > LEAST_WEIGHT) {
      o_counts.xy += vec2(is_lit, !is_lit);
    }
  }
}
