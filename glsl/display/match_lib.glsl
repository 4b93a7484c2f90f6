/* Compares a sample within a pixel with the surfaces that the pixels round it are shaded for. */

#include "bsdf/pixel_lib.glsl"
#include "display/neighbour_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_centre_position;
uniform sampler2D u_centre_normal;
uniform sampler2D u_centre_bsdf;
uniform sampler2D u_bsdf; /* With MATERIALS, an edge between two on one object counts too. */
uniform vec4 u_pixel_size;

float match(Surface surface, vec4 bsdf, ivec2 pixel)
{
  pixel = clamp(pixel, ivec2(0), textureSize(u_centre_position, 0) - 1);
  vec4 position = texelFetch(u_centre_position, pixel, 0);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  float likeness = surface_likeness(surface, position, texelFetch(u_centre_normal, pixel, 0), width);
#ifdef MATERIALS
  likeness *= 0.05 + 0.95 * pixel_traced_likeness(bsdf, texelFetch(u_centre_bsdf, pixel, 0));
#endif
  return int(position.w) - 1 != surface.instance_id ? 0.0 : surface.instance_id < 0 ? 1.0 : likeness;
}
