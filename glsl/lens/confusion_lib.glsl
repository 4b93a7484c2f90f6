/* The circles of confusion of the G-buffer's pixels. */

#include "lens/aperture_lib.glsl"
#include "lib/surface_lib.glsl"

uniform vec4 u_to_depth;
uniform int u_step; /* A pixel of the blurred picture is this many of the view's across. */

float confusion_at(ivec2 pixel)
{
  vec4 position = texelFetch(u_position, min(pixel, textureSize(u_position, 0) - 1), 0);
  return aperture_confusion(position.w > 0.0 ? dot(u_to_depth, vec4(position.xyz, 1.0)) : FAR);
}

/* Returns the blurred picture's share of a pixel. Its coarse pixels alone blur as much as a circle of their width. */
float confusion_blend(float radius)
{
  return min(radius * radius / float(u_step * u_step), 1.0);
}
