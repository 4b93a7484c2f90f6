/* One quad over the viewport, or IN_DEPTH the two layers of each of depth_proxy_frag's blocks. */

#include "lib/quad_lib.glsl"

uniform vec2 u_extent; /* It is the viewport's size, in the picture's pixels. */
#ifdef IN_DEPTH
uniform sampler2D u_depth_proxy;
uniform vec2 u_pull; /* a factor and an offset */
#endif

out vec2 v_pixel;
flat out float v_layer;

void main()
{
  v_layer = float(quad_index() & 1);
#ifdef IN_DEPTH
  ivec2 blocks = textureSize(u_depth_proxy, 0);
  ivec2 block = ivec2(quad_index() / 2 % blocks.x, quad_index() / 2 / blocks.x);
  vec4 depth_proxy = texelFetch(u_depth_proxy, min(block, blocks - 1), 0);
  bool is_drawn = block.y < blocks.y && depth_proxy.w * v_layer < 1.5;
  v_pixel = (vec2(block) + a_corner.xy) * float(PROXY_BLOCK);
  float depth = v_layer > 0.5 ? depth_proxy.w : depth_proxy.x + dot(depth_proxy.yz, a_corner.xy * float(PROXY_BLOCK));
  depth = clamp(depth * u_pull.x + u_pull.y, 0.0, 1.0);
#else
  bool is_drawn = quad_index() == 0;
  v_pixel = a_corner.xy * u_extent;
  float depth = 0.5;
#endif
  gl_Position = is_drawn ? vec4(vec3(v_pixel / u_extent, depth) * 2.0 - 1.0, 1.0) : NOWHERE;
}
