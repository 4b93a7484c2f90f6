/* Edges are listed without atomics, which Metal lacks for images: each row of a map counts its own, and writes them
 * after those of the rows before it. A texel's edges are four bits, one for each side. */

#include "lib/map_lib.glsl"

uniform mat4 u_from_map;
uniform int u_map;
uniform sampler2D u_sides;
uniform sampler2D u_rows; /* the edges in each row (x) of each map (y) */

ivec2 edge_way(int side)
{
  return side < 2 ? ivec2(2 * side - 1, 0) : ivec2(0, 2 * side - 5);
}

float edge_closeness(ivec2 texel)
{
  ivec4 tile = ivec4(u_maps[u_map].tile);
  return 1.0 - texelFetch(u_depth, tile.xy + clamp(texel, ivec2(0), tile.zw - 1), 0).x;
}

vec4 edge_point(vec2 texel, float closeness)
{
  vec4 P = u_from_map * vec4(texel / u_maps[u_map].tile.zw, closeness, 1.0);
  return P / P.w;
}

int edge_sides(int map, ivec2 texel)
{
  return int(texelFetch(u_sides, ivec2(u_maps[map].tile.xy) + texel, 0).x);
}

/* How many the cell has in its maps before this one, and in this one before `row`. */
int edges_before(int cell, int map, int row)
{
  int count = 0;
  for (int each = int(u_cells[cell].axis_u.w); each <= map; each++) {
    for (int y = 0; y < (each < map ? int(u_maps[each].tile.w) : row); y++) {
      count += int(texelFetch(u_rows, ivec2(y, each), 0).x);
    }
  }
  return count;
}
