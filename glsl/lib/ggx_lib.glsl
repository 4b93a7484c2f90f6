/* The GGX lobe, with height-correlated masking. */

#include "lib/math_lib.glsl"

/* How the Fresnel term rises from 0 at normal incidence to 1 at 90 degrees, for an IOR of 1.5. */
float ggx_fresnel(float cosine)
{
  float g = sqrt(1.25 + cosine * cosine);
  float a = (g - cosine) / (g + cosine);
  float b = (cosine * (g + cosine) - 1.0) / (cosine * (g - cosine) + 1.0);
  return (0.5 * a * a * (1.0 + b * b) - 0.04) / 0.96;
}

/* Returns Smith's masking term in the form that, added to the cosine, gives twice the facets' projected area. */
float ggx_masking(float alpha, float cosine)
{
  return sqrt(mix(cosine * cosine, 1.0, alpha * alpha));
}

/* The density of the facets that turn V into L, times pi. */
float ggx_ndf(float alpha, vec3 N, vec3 V, vec3 L)
{
  vec3 H = unit(V + L);
  vec3 aside = cross(N, H);
  float spread = dot(aside, aside) / alpha + alpha * dot(N, H) * dot(N, H);
  return 1.0 / max(spread * spread, 1e-12);
}

/* Returns the density of the directions that ggx_sample gives. */
float ggx_pdf(float alpha, vec3 N, vec3 V, vec3 L)
{
  float seen = max(dot(N, V), 0.02);
  return ggx_ndf(alpha, N, V, L) / (2.0 * PI * (seen + ggx_masking(alpha, seen)));
}

/* Returns the BRDF times pi. `f0` is F0 over the sum of F0 and F90. */
float ggx_eval(float alpha, float f0, vec3 N, vec3 V, vec3 L)
{
  float seen = max(dot(N, V), 0.02);
  float lit = max(dot(N, L), 0.0);
  float visibility = 0.5 / (lit * ggx_masking(alpha, seen) + seen * ggx_masking(alpha, lit));
  return mix(f0, 1.0 - f0, ggx_fresnel(saturated(dot(V, unit(V + L))))) * visibility * ggx_ndf(alpha, N, V, L);
}

/* Off a visible facet (Dupuy and Benyoub 2023), for a point in the unit disc, with the normal along Z. W is its weight. */
vec4 ggx_sample(float alpha, float f0, vec3 V, vec2 disc)
{
  vec3 stretch = vec3(alpha, alpha, 1.0);
  vec3 stretched = unit(V * stretch);
  float drop = dot(disc, disc) * (1.0 + stretched.z);
  vec3 cap = vec3(disc * sqrt(max((1.0 + stretched.z) * (2.0 - drop), 0.0)), 1.0 - drop);
  vec3 H = unit((cap + stretched) * stretch);
  vec3 L = reflect(-V, H);
  float seen = ggx_masking(alpha, V.z);
  float lit = max(L.z, 0.0);
  float unmasked = lit * (V.z + seen) / (lit * seen + V.z * ggx_masking(alpha, lit));
  return vec4(L, unmasked * mix(f0, 1.0 - f0, ggx_fresnel(saturated(dot(V, H)))));
}
