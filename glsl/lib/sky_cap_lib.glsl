/* The brightest parts of the world would be noise to reflected rays, so they are blurred beforehand instead. */

#include "lib/math_lib.glsl"

#define SKY_LEVELS 8.0

/* The share of a radiance that is left to rays. `brightness` is its luminance over the world's mean. */
float sky_share_at(float rung, float brightness)
{
  return min(4.0 * exp2(0.5 * max(3.0 - rung, 0.0) * (4.0 - rung)) / max(brightness, 1e-9), 1.0);
}

float sky_share(float roughness, float brightness)
{
  float rung = floor(roughness * SKY_LEVELS);
  return mix(sky_share_at(rung, brightness), sky_share_at(rung + 1.0, brightness), roughness * SKY_LEVELS - rung);
}
