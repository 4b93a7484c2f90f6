/* A texel of the pyramid stands for a square of pixels, and for the surface at its lower left. */

#include "lib/surface_lib.glsl"

uniform vec4 u_pixel_size;
uniform int u_stride; /* pixels to a texel of the finer of the two layers at hand */

/* How well another texel of that layer can stand in for the surface at this pixel. */
float pyramid_likeness(Surface surface, ivec2 own_pixel, ivec2 other)
{
  ivec2 pixel = min(other * u_stride, textureSize(u_position, 0) - 1);
  float width = 0.5 * float(u_stride) * dot(u_pixel_size, vec4(surface.P, 1.0));
  float likeness = surface_likeness(surface, texelFetch(u_position, pixel, 0), texelFetch(u_normal, pixel, 0), width);
  /* A sill can be a thousand times as bright as the wall beside it, so not even a little of it may leak. */
  return max(likeness - 0.05, 0.0);
}
