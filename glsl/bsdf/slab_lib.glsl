/* Light that crosses a flat slab of a dielectric: a coat, or a thin wall of glass (OpenPBR's thin-walled case). */

#include "lib/math_lib.glsl"

/* Returns what is left of light along the refracted ray. `color` is what is left at normal incidence. */
vec3 slab_tint(float cosine, float eta, vec3 color)
{
  return pow(max(color, 1e-20), vec3(inversesqrt(max(1.0 - (1.0 - cosine * cosine) / (eta * eta), 1e-4))));
}

/* Returns what the glass reflects and what it lets through, summed over all reflections between its two faces. */
mat2x3 slab_glass(float cosine, float ior, vec3 color, vec3 specular_tint)
{
  float eta = max(ior, 1e-5);
  float f0 = (eta - 1.0) * (eta - 1.0) / ((eta + 1.0) * (eta + 1.0));
  float rise = saturated((fresnel_dielectric(cosine, eta) - f0) / (1.0 - f0));
  vec3 face = mix(clamp(f0 * specular_tint, 0.0, 1.0), vec3(1.0), rise);
  vec3 left = slab_tint(cosine, eta, min(color, 1.0));
  vec3 passed = left * (1.0 - face) * (1.0 - face) / max(1.0 - face * face * left * left, 1e-9);
  return mat2x3(face * (1.0 + passed * left), passed);
}
