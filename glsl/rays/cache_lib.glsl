/* The transfer's patches, as a cache of bounce light. softshadow_addon/geometry/bsp.py builds their tree.
 *
 * Each node of the tree has a row of texels: its plane, its two children, and then six patches for each table. */

uniform sampler2D u_cache;

/* Returns the patch's node times eight, plus its side. */
int cache_patch(vec3 P, vec3 N)
{
  int node = 0;
  int parent;
  do {
    parent = node;
    vec2 children = texelFetch(u_cache, ivec2(1, node), 0).xy;
    node = int(dot(texelFetch(u_cache, ivec2(0, node), 0), vec4(P, 1.0)) > 0.0 ? children.y : children.x);
  } while (node != parent);
  vec3 size = abs(N) * AXIS_WEIGHTS;
  int axis = size.x >= max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
  return 8 * node + 2 * axis + int(N[axis] > 0.0);
}

/* Returns a light on a white surface from one of the tables, and the patch's radius. That is zero if it has no surfel. */
vec4 cache_light(int patch_id, int table)
{
  return texelFetch(u_cache, ivec2(CACHE_TREE_TEXELS + CELL_SIDES * table + (patch_id & 7), patch_id >> 3), 0);
}

/* Returns the luminance that is typical of the first table. */
float cache_typical()
{
  return texelFetch(u_cache, ivec2(1, 0), 0).z;
}
