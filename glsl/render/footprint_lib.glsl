/* The piece of its surface that a pixel covers. Rays that start all over it anti-alias a shadow's edge. */

#include "render/exact_lib.glsl"

/* A disc with this radius in pixels is as soft as the box that anti-aliases the surfaces' edges. */
#define FOOTPRINT_RADIUS 0.72

/* Returns the steps to the next pixel across and up. One is zero where the surface ends or folds on either side. */
mat2x3 footprint_at(Surface surface, ivec2 pixel)
{
  mat2x3 steps;
  float width = abs(dot(u_pixel_size, vec4(surface.P, 1.0)));
  for (int axis = 0; axis < 2; axis++) {
    ivec2 way = ivec2(1 - axis, axis);
    ivec2 before = max(pixel - way, ivec2(0));
    ivec2 after = min(pixel + way, textureSize(u_position, 0) - 1);
    vec4 a = texelFetch(u_position, before, 0);
    vec4 b = texelFetch(u_position, after, 0);
    float flatness = min(dot(texelFetch(u_face, before, 0).xyz, surface.Ng), dot(texelFetch(u_face, after, 0).xyz, surface.Ng));
    float height = max(abs(dot(a.xyz - surface.P, surface.Ng)), abs(dot(b.xyz - surface.P, surface.Ng)));
    bool is_even = min(a.w, b.w) > 0.0 && flatness > 0.9995 && height < 0.02 * width;
    steps[axis] = is_even ? 0.5 * (b.xyz - a.xyz) : vec3(0.0);
  }
  return steps;
}

/* Returns the way to a point of the unit disc, which never leads under the face. */
vec3 footprint_offset(mat2x3 steps, vec3 Ng, vec2 disc)
{
  vec3 offset = steps * (FOOTPRINT_RADIUS * disc);
  return offset + Ng * 2.0 * abs(dot(offset, Ng));
}
