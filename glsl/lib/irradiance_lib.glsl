/* The world's unshadowed light. */

#include "lib/light_lib.glsl"

uniform sampler2D u_irradiance;

/* The luminance of a white diffuse surface. */
float irradiance_at(vec3 N)
{
  vec3 lN = N * light_axes();
  ivec2 size = textureSize(u_irradiance, 0);
  vec2 at = equirectangular(lN) * vec2(size) - 0.5;
  float sum = 0.0;
  for (int index = 0; index < 4; index++) {
    ivec2 texel = ivec2(floor(at)) + ivec2(index & 1, index >> 1);
    vec2 near = 1.0 - abs(at - vec2(texel));
    /* Past a pole, the map goes on at the opposite longitude. */
    int row = clamp(texel.y, 0, size.y - 1);
    int column = (texel.x + size.x + (row == texel.y ? 0 : size.y)) % size.x;
    sum += near.x * near.y * texelFetch(u_irradiance, ivec2(column, row), 0).x;
  }
  return sum;
}
