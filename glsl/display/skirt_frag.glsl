/* Cycles' default filter reaches beyond the samples' box, which rounds off bright edges. This is a pass of its own, as
 * Mesa's Vulkan miscompiles the loop of `resolve` inside another. */

#include "display/neighbour_lib.glsl"

uniform sampler2D u_picture;

out vec4 o_color;

/* A pixel takes this share from each side. */
#define SKIRT 0.04

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  o_color = (1.0 - 4.0 * SKIRT) * texelFetch(u_picture, pixel, 0);
  for (int index = 0; index < 4; index++) {
    o_color += SKIRT * texelFetch(u_picture, clamp(pixel + neighbour(index), ivec2(0), textureSize(u_picture, 0) - 1), 0);
  }
}
