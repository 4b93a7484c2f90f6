/* A cube of voxels, whose slices lie side by side in a part of a texture. */

/* `place` is in the unit cube, and `corner` counts whole grids across and up the texture. */
vec3 grid_value(sampler2D grids, vec2 corner, vec3 place)
{
  vec3 voxel = clamp(place * float(FOG_GRID), 0.5, float(FOG_GRID) - 0.5);
  float lower = min(floor(voxel.z - 0.5), float(FOG_GRID - 2));
  vec2 slices = vec2(lower, lower + 1.0);
  vec2 rows = floor((slices + 0.5) / float(FOG_COLUMNS));
  vec2 first = corner * vec2(FOG_COLUMNS, FOG_GRID / FOG_COLUMNS);
  vec4 tiles = vec4(slices - rows * float(FOG_COLUMNS), rows).xzyw + first.xyxy;
  vec4 places = (tiles * float(FOG_GRID) + voxel.xyxy) / vec2(textureSize(grids, 0)).xyxy;
  return mix(textureLod(grids, places.xy, 0.0).rgb, textureLod(grids, places.zw, 0.0).rgb, voxel.z - 0.5 - lower);
}

/* Returns the place in the unit cube that a texel holds. */
vec3 grid_place(ivec2 texel)
{
  ivec2 tile = texel / FOG_GRID;
  int slice = tile.x % FOG_COLUMNS + tile.y % (FOG_GRID / FOG_COLUMNS) * FOG_COLUMNS;
  return (vec3(texel - tile * FOG_GRID, slice) + 0.5) / float(FOG_GRID);
}
