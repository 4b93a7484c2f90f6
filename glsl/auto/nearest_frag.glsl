/* The nearest caster in each block of each map. */

#include "lib/map_lib.glsl"

out float o_closeness;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 tile = u_maps[pixel.x / BOUND_SIZE].tile;
  vec2 index = vec2(pixel % BOUND_SIZE);
  vec2 low = floor(index * tile.zw / float(BOUND_SIZE));
  vec2 high = ceil((index + 1.0) * tile.zw / float(BOUND_SIZE));
  vec2 size = vec2(textureSize(u_depth, 0));
  vec4 depth = vec4(1.0);
  for (float y = low.y; y < high.y; y += 2.0) {
    for (float x = low.x; x < high.x; x += 2.0) {
      depth = min(depth, textureGather(u_depth, (tile.xy + min(vec2(x, y) + 1.0, tile.zw - 1.0)) / size));
    }
  }
  o_closeness = 1.0 - min(min(depth.x, depth.y), min(depth.z, depth.w));
}
