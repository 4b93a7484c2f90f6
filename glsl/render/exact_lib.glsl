/* Where a surface was before receiver_frag moved it out of a crease. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_slide; /* along the face's tangents, in pixels */
uniform vec4 u_pixel_size;

vec3 exact_position(Surface surface, ivec2 pixel)
{
  vec3 T, B;
  tangents(surface.Ng, T, B);
  vec2 slide = texelFetch(u_slide, pixel, 0).xy * abs(dot(u_pixel_size, vec4(surface.P, 1.0)));
  return surface.P - T * slide.x - B * slide.y;
}

/* Returns where rays start, which is a hair out of the crease. */
vec3 ray_position(Surface surface, ivec2 pixel)
{
  return mix(exact_position(surface, pixel), surface.P, 0.02);
}
