/* Finds the patch that a point of a surface belongs to. softshadow_addon/geometry/bsp.py builds the tree. */

#include "lib/table_lib.glsl"

uniform sampler2D u_bsp; /* Each node has its plane, and then its two children. */

int patch_at(vec3 P, vec3 N)
{
  int node = 0;
  int parent;
  do {
    parent = node;
    vec2 children = texelFetch(u_bsp, table_texel(2 * node + 1), 0).xy;
    node = int(dot(texelFetch(u_bsp, table_texel(2 * node), 0), vec4(P, 1.0)) > 0.0 ? children.y : children.x);
  } while (node != parent);
  vec3 size = abs(N) * AXIS_WEIGHTS;
  int axis = size.x >= max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
  return 6 * node + 2 * axis + int(N[axis] > 0.0);
}
