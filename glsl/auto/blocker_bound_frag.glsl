/* Finds, for each block of each map, the nearest caster whose penumbra can fall there. That bounds the blocker search,
 * and where it is behind the receiver there is nothing to search. */

#include "lib/map_lib.glsl"

uniform sampler2D u_nearest;

out float o_closeness;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  ivec2 own = pixel % BOUND_SIZE;
  Map map = u_maps[pixel.x / BOUND_SIZE];
  Cell cell = u_cells[int(map.scale.w)];

  /* How many blocks a ray to the cell's rim crosses per unit of closeness. A round cell may face any way. */
  vec3 uvq = vec3((vec2(own) + 0.5) / float(BOUND_SIZE), 0.0);
  vec3 W = unit(cross(cell.axis_u.xyz, cell.axis_v.xyz)) * length(cell.axis_u.xyz) * cell.normal.w;
  vec2 spread = abs(map_along(map.to_map, uvq, cell.axis_u.xyz).xy) +
                abs(map_along(map.to_map, uvq, cell.axis_v.xyz).xy) + abs(map_along(map.to_map, uvq, W).xy);
  spread *= float(BOUND_SIZE) / map.scale.y;

  o_closeness = 0.0;
  for (int index = 0; index < BOUND_SIZE * BOUND_SIZE; index++) {
    ivec2 other = ivec2(index % BOUND_SIZE, index / BOUND_SIZE);
    float closeness = texelFetch(u_nearest, pixel - own + other, 0).x;
    /* One block for the caster's place within its own, and one for the bilinear look-up. */
    if (all(lessThanEqual(vec2(abs(other - own)), spread * closeness + 2.0))) {
      o_closeness = max(o_closeness, closeness);
    }
  }
}
