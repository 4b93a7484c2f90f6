/* The transfer's patches, as a cache of bounce light. softshadow_addon/geometry/bsp.py builds their tree. */

#include "lib/light_list_lib.glsl"

/* These are the first texels of the tree and of the patches' light, the count of the patches, and that of the film's
 * shares. A node of the tree has its plane, and then its two children. */
uniform ivec4 u_cache;

int cache_patch(vec3 P, vec3 N)
{
  int node = 0;
  int parent;
  do {
    parent = node;
    vec2 children = light_list_texel(u_cache.x + 2 * node + 1).xy;
    node = int(dot(light_list_texel(u_cache.x + 2 * node), vec4(P, 1.0)) > 0.0 ? children.y : children.x);
  } while (node != parent);
  vec3 size = abs(N) * AXIS_WEIGHTS;
  int axis = size.x >= max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
  return 6 * node + 2 * axis + int(N[axis] > 0.0);
}

/* Returns a light on a white surface from one of the tables, and the patch's radius. That is zero if it has no surfel. */
vec4 cache_light(int patch_id, int table)
{
  return light_list_texel(u_cache.y + table * u_cache.z + patch_id);
}
