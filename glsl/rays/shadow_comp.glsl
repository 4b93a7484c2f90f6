/* A round of shadow rays to one light. */

#include "rays/sampler_lib.glsl"

vec2 shadow_point(ivec2 pixel, int index)
{
  return round_point(pixel, index);
}

#include "rays/shadow_lib.glsl"

void main()
{
  Shadow shadow = shadow_cast(min(round_pixel(), textureSize(u_position, 0) - 1), u_rays.x, u_rays.y);
  round_store(round_pixel(), shadow.sum, shadow.gave_up);
}
