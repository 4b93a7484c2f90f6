/* Lists the depth discontinuities of one map, as edges one texel long on the caster's side. */

#include "lib/map_lib.glsl"
#include "lib/table_lib.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) uniform image2D u_edges;
layout(r32ui) uniform uimage2D u_counts;
uniform mat4 u_from_map;
uniform int u_map;
uniform int u_capacity;

/* Texels of depth that the second difference must exceed. On a plane it is zero, however steep. */
#define JUMP 3.0
/* Of a texel, half an edge's length. Neighbours overlap, so that their skins leave no cracks. */
#define HALF_LENGTH 0.6

float closeness_at(ivec2 texel)
{
  ivec4 tile = ivec4(u_maps[u_map].tile);
  return 1.0 - texelFetch(u_depth, tile.xy + clamp(texel, ivec2(0), tile.zw - 1), 0).x;
}

vec4 point_at(vec2 texel, float closeness)
{
  vec4 P = u_from_map * vec4(texel / u_maps[u_map].tile.zw, closeness, 1.0);
  return P / P.w;
}

void main()
{
  ivec2 texel = ivec2(gl_GlobalInvocationID.xy);
  float own = closeness_at(texel);
  int cell = int(u_maps[u_map].scale.w);
  bool is_caster = own > 0.0 && all(lessThan(texel, ivec2(u_maps[u_map].tile.zw)));
  for (int side = 0; side < (is_caster ? 4 : 0); side++) {
    ivec2 way = side < 2 ? ivec2(2 * side - 1, 0) : ivec2(0, 2 * side - 5);
    float beyond = closeness_at(texel + way);
    float drop = own - beyond - max(closeness_at(texel - way) - own, 0.0);
    bool is_edge = beyond == 0.0 || drop > JUMP * map_texel_depth(u_map, own);
    for (int once = 0; once < int(is_edge); once++) {
      vec2 middle = vec2(texel) + 0.5 + 0.5 * vec2(way);
      /* A finer map has the same edge. */
      for (int finer = int(u_cells[cell].axis_u.w); finer < u_map; finer++) {
        is_edge = is_edge && !map_serves(finer, u_maps[finer].to_map * point_at(middle, own));
      }
      int index = is_edge ? int(imageAtomicAdd(u_counts, ivec2(cell, 0), 1u)) : u_capacity;
      if (index < u_capacity) {
        index = 2 * (cell * u_capacity + index);
        imageStore(u_edges, table_texel(index), point_at(middle - HALF_LENGTH * vec2(way.yx), own));
        imageStore(u_edges, table_texel(index + 1), point_at(middle + HALF_LENGTH * vec2(way.yx), own));
      }
    }
  }
}
