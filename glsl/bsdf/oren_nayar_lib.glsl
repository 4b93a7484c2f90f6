/* A rough diffuse lobe: Fujii's form of Oren and Nayar's, with OpenPBR's term for light that meets a second facet.
 * `sigma` is the roughness, and all values are relative to a smooth lobe's. */

#include "lib/math_lib.glsl"

float oren_nayar_scale(float sigma)
{
  return 1.0 / (1.0 + sigma * (0.5 - 2.0 / (3.0 * PI)));
}

/* Returns the light that is scattered once. V and L may be on either side of N. */
float oren_nayar_single(float sigma, vec3 N, vec3 V, vec3 L)
{
  vec2 cosines = vec2(dot(N, V), dot(N, L));
  float across = dot(V, L) - cosines.x * cosines.y;
  return oren_nayar_scale(sigma) * (1.0 + sigma * (across > 0.0 ? across / max(max(abs(cosines.x), abs(cosines.y)), 1e-4) : across));
}

/* Returns the albedo of that light, for one direction. */
float oren_nayar_albedo(float sigma, float cosine)
{
  float c = clamp(abs(cosine), 0.01, 1.0);
  float s = sqrt(1.0 - c * c);
  float integral = s * (acos(c) - 2.0 / 3.0 - s * c) + 2.0 / 3.0 * s / c * (1.0 - s * s * s);
  return oren_nayar_scale(sigma) * (1.0 + sigma * integral / PI);
}

/* Returns the same as a mean over all directions. */
float oren_nayar_mean_albedo(float sigma)
{
  return oren_nayar_scale(sigma) * (1.0 + sigma * (2.0 / 3.0 - 28.0 / (15.0 * PI)));
}
