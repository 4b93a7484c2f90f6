/* The GGX distribution with Smith's height-correlated masking, for reflection and refraction (Walter et al. 2007). */

#include "lib/math_lib.glsl"

#define SHARPEST 1e-3

struct Microfacet {
  mat3 axes; /* The normal is the third. */
  vec2 alpha;
};

/* A pair of directions, as a lobe sees it. */
struct Facet {
  float cosine;   /* It is between the view and the facet's normal. */
  float pdf;      /* It is the density with which microfacet_sample gives the other direction. */
  float unmasked; /* The other direction sees this share of the facets that the view does. */
};

/* `T` need not be at right angles to N, and may be zero. */
Microfacet microfacet_of(vec3 N, vec3 T, vec2 alpha)
{
  vec3 any_way, B;
  tangents(N, any_way, B);
  B = unit(cross(N, T + 1e-6 * any_way));
  Microfacet lobe;
  lobe.axes = mat3(cross(B, N), B, N);
  lobe.alpha = clamp(alpha, SHARPEST, 1.0);
  return lobe;
}

float microfacet_lambda(vec2 alpha, vec3 v)
{
  vec2 slope = alpha * v.xy / max(abs(v.z), 1e-6);
  return 0.5 * sqrt(1.0 + dot(slope, slope)) - 0.5;
}

/* `eta` is the far side's IOR over the near side's. It matters only if L is on the far side. */
Facet microfacet_eval(Microfacet lobe, vec3 V, vec3 L, float eta)
{
  vec3 v = V * lobe.axes;
  vec3 l = L * lobe.axes;
  vec3 sum = v + l * (l.z < 0.0 ? eta : 1.0);
  vec3 h = unit(sum) * (sum.z < 0.0 ? -1.0 : 1.0);
  vec3 stretched = h / vec3(lobe.alpha, 1.0);
  float ndf = 1.0 / (PI * lobe.alpha.x * lobe.alpha.y * dot(stretched, stretched) * dot(stretched, stretched));
  float seen = 1.0 + microfacet_lambda(lobe.alpha, v);
  Facet facet;
  facet.cosine = max(dot(v, h), 0.0);
  float jacobian = l.z < 0.0 ? eta * eta * facet.cosine * max(-dot(l, h), 0.0) / max(dot(sum, sum), 1e-12) : 0.25;
  facet.pdf = v.z > 0.0 ? ndf * jacobian / (max(v.z, 1e-4) * seen) : 0.0;
  facet.unmasked = seen / (seen + microfacet_lambda(lobe.alpha, l));
  return facet;
}

/* Returns the normal of a visible facet (Dupuy and Benyoub 2023), for a point in the unit disc. */
vec3 microfacet_sample(Microfacet lobe, vec3 V, vec2 disc)
{
  vec3 stretch = vec3(lobe.alpha, 1.0);
  vec3 stretched = unit((V * lobe.axes) * stretch);
  float drop = dot(disc, disc) * (1.0 + stretched.z);
  vec3 cap = vec3(disc * sqrt(max((1.0 + stretched.z) * (2.0 - drop), 0.0)), 1.0 - drop);
  return lobe.axes * unit((cap + stretched) * stretch);
}

/* Returns how far the Fresnel term has risen from its value at normal incidence to 1. */
float microfacet_rise(float cosine, float eta)
{
  float f0 = (eta - 1.0) * (eta - 1.0) / ((eta + 1.0) * (eta + 1.0));
  return saturated((fresnel_dielectric(cosine, eta) - f0) / (1.0 - f0));
}
