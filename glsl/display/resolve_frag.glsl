#include "display/resolve_lib.glsl"

out vec4 o_color;

/* Cycles' default filter takes this share of a pixel from each side, beyond the samples' box. It rounds off bright
 * edges. */
#define SKIRT 0.04

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  o_color = resolve(pixel);
#ifdef SOFT
  vec4 own = o_color;
  for (int index = 0; index < 4; index++) {
    o_color += SKIRT * (resolve(clamp(pixel + neighbour(index), ivec2(0), textureSize(u_picture, 0) - 1)) - own);
  }
#endif
}
