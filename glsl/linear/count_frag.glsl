/* The number of edges in each of the maps' ROWS, or in each cell. */

#include "linear/edge_lib.glsl"

out float o_count;

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
#ifdef ROWS
  ivec2 size = ivec2(u_maps[texel.y].tile.zw);
  int count = 0;
  for (int x = 0; x < (texel.x < size.y ? size.x : 0); x++) {
    int sides = edge_sides(texel.y, ivec2(x, texel.x));
    count += (sides & 1) + (sides >> 1 & 1) + (sides >> 2 & 1) + (sides >> 3);
  }
#else
  int count = edges_before(texel.x, int(u_cells[texel.x].axis_u.w + u_cells[texel.x].axis_v.w), 0);
#endif
  o_count = float(count);
}
