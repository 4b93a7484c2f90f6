/* Cycles' corrections near the shadow's terminator. */

#include "lib/math_lib.glsl"

/* Returns what the cosine between the shading normal N and L is multiplied by. `smooth_N` is the mesh's own normal.
 *
 * Bumps shadow themselves, after Chiang et al. 2019, or with SMITH_BUMPS after Conty Estevez et al. 2019, as they do from
 * Blender 4.5 on. The Shading Offset shortens the cosine's period. */
float terminator_factor(vec3 N, vec3 smooth_N, vec3 L, bool is_bumped, bool softens, float shading_offset)
{
  float bumped = max(dot(N, L), 1e-6);
  float plain = dot(smooth_N, L);
  float between = max(dot(smooth_N, N), 1e-6);
#ifdef SMITH_BUMPS
  float roughness = saturated(0.125 * (1.0 / (between * between) - 1.0));
  float soft = 2.0 / (1.0 + sqrt(1.0 + roughness * max(1.0 / max(plain * plain, 1e-12) - 1.0, 0.0)));
#else
  float g = saturated(plain / (bumped * between));
  float soft = g * (1.0 + g - g * g);
#endif
  float shifted = max(cos(min(acos(min(bumped, 1.0)) / (1.0 - 0.5 * shading_offset), PI)), 0.0) / bumped;
  return (is_bumped ? (softens ? soft : 1.0) * float(plain > 0.0) : 1.0) * (shading_offset > 0.0 ? shifted : 1.0);
}
