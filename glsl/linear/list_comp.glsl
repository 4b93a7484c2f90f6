/* Lists the edges in each row of one map: one texel long, on the caster's side. */

#include "lib/table_lib.glsl"
#include "linear/edge_lib.glsl"
#include "linear/stride_lib.glsl"

layout(local_size_x = 32, local_size_y = 1) in;
layout(rgba32f) uniform image2D u_edges;
uniform int u_capacity;
uniform sampler2D u_counts;

/* It is half an edge's length, in texels. Neighbours overlap, so that their skins leave no cracks. */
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
  int stride = edge_stride(texelFetch(u_counts, ivec2(cell, 0), 0).x, u_capacity);
  float half_length = HALF_LENGTH * float(2 * stride - 1);
  for (int x = 0; x < size.x; x++) {
    for (int sides = edge_sides(u_map, ivec2(x, row)); sides != 0; sides &= sides - 1) {
      /* Not always the first of each few, which would keep the same edges in every row. */
      int slot = index / stride;
      if (index++ % stride != int(fract(float(slot & 4095) * GOLDEN) * float(stride))) {
        continue;
      }
      vec2 way = vec2(edge_way(findLSB(sides)));
      vec2 middle = vec2(x, row) + 0.5 + 0.5 * way;
      float closeness = edge_closeness(ivec2(x, row));
      int at = 2 * (cell * u_capacity + slot);
      imageStore(u_edges, table_texel(at), edge_point(middle - half_length * way.yx, closeness));
      imageStore(u_edges, table_texel(at + 1), edge_point(middle + half_length * way.yx, closeness));
    }
  }
}
