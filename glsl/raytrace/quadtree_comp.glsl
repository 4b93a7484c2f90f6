#include "raytrace/quadtree_lib.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba32f) uniform image2D u_nodes;
uniform ivec2 u_size;
uniform int u_level;

void main()
{
  ivec2 texel = ivec2(gl_GlobalInvocationID.xy);
  if (any(greaterThanEqual(texel, u_size >> u_level))) {
    return;
  }
  vec4 node = vec4(1.0, EMPTY, 1.0, 0.0);
  for (int index = 0; index < 4; index++) {
    vec4 child = imageLoad(u_nodes, quadtree_corner(u_level - 1, u_size) + 2 * texel + ivec2(index & 1, index >> 1));
    node.xyz = vec3(min(node.x, child.x), max(node.y, child.y), min(node.z, child.z));
  }
  imageStore(u_nodes, quadtree_corner(u_level, u_size) + texel, node);
}
