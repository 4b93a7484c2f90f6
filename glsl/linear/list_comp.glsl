/* Lists the edges in each row of one map: one texel long, on the caster's side. */

#include "lib/table_lib.glsl"
#include "linear/edge_lib.glsl"

layout(local_size_x = 32, local_size_y = 1) in;
layout(rgba32f) uniform image2D u_edges;
uniform int u_capacity;

/* Of a texel, half an edge's length. Neighbours overlap, so that their skins leave no cracks. */
#define HALF_LENGTH 0.6

void main()
{
  int row = int(gl_GlobalInvocationID.x);
  ivec2 size = ivec2(u_maps[u_map].tile.zw);
  if (row >= size.y || texelFetch(u_rows, ivec2(row, u_map), 0).x == 0.0) {
    return;
  }
  int cell = int(u_maps[u_map].scale.w);
  int index = edges_before(cell, u_map, row);
  for (int x = 0; x < size.x; x++) {
    for (int sides = edge_sides(u_map, ivec2(x, row)); sides != 0 && index < u_capacity; sides &= sides - 1) {
      vec2 way = vec2(edge_way(findLSB(sides)));
      vec2 middle = vec2(x, row) + 0.5 + 0.5 * way;
      float closeness = edge_closeness(ivec2(x, row));
      int at = 2 * (cell * u_capacity + index++);
      imageStore(u_edges, table_texel(at), edge_point(middle - HALF_LENGTH * way.yx, closeness));
      imageStore(u_edges, table_texel(at + 1), edge_point(middle + HALF_LENGTH * way.yx, closeness));
    }
  }
}
