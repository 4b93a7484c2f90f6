/* The sides of each texel at which the depth drops away from a caster. */

#include "linear/edge_lib.glsl"

out float o_sides;

/* Texels of depth that the second difference must exceed. On a plane it is zero, however steep. */
#define JUMP 3.0

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy - u_maps[u_map].tile.xy);
  float own = edge_closeness(texel);
  int first = int(u_cells[int(u_maps[u_map].scale.w)].axis_u.w);
  int sides = 0;
  for (int side = 0; side < (own > 0.0 ? 4 : 0); side++) {
    ivec2 way = edge_way(side);
    float beyond = edge_closeness(texel + way);
    float drop = own - beyond - max(edge_closeness(texel - way) - own, 0.0);
    bool is_edge = beyond == 0.0 || drop > JUMP * map_texel_depth(u_map, own);
    /* A finer map has the same edge. */
    for (int finer = first; finer < u_map && is_edge; finer++) {
      is_edge = !map_serves(finer, u_maps[finer].to_map * edge_point(vec2(texel) + 0.5 + 0.5 * vec2(way), own));
    }
    sides |= int(is_edge) << side;
  }
  o_sides = float(sides);
}
