#include "lib/map_lib.glsl"
#include "raytrace/quadtree_lib.glsl"

uniform float u_gap;

/* The gap bias: whether a wall joins two neighbouring texels. */
bool gap_is_closed(int map, float a, float b)
{
  return min(a, b) > 0.0 && abs(a - b) <= u_gap * map_texel_depth(map, a);
}
