/* The GGX distribution with Smith's height-correlated masking, for reflection and refraction (Walter et al. 2007).
 * With BECKMANN a lobe may have that distribution instead. It also stands for Ashikhmin and Shirley's, which is alike. */

#include "lib/math_lib.glsl"

#define SHARPEST 1e-3

struct Microfacet {
  mat3 axes; /* The normal is the third. */
  vec2 alpha;
  int options; /* They are its closure's. */
};

/* A pair of directions, as a lobe sees it. */
struct Facet {
  float cosine;   /* It is between the view and the facet's normal. */
  float pdf;      /* It is the density with which microfacet_sample gives the other direction. */
  float unmasked; /* It is the BSDF times the cosine, over that density and the Fresnel term. */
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
  lobe.options = 0;
  return lobe;
}

float microfacet_lambda(vec2 alpha, vec3 v)
{
  vec2 slope = alpha * v.xy / max(abs(v.z), 1e-6);
  return 0.5 * sqrt(1.0 + dot(slope, slope)) - 0.5;
}

float microfacet_beckmann_lambda(vec2 alpha, vec3 v)
{
  float a = min(abs(v.z) / max(length(alpha * v.xy), 1e-9), 1.6) + 1e-6;
  return max(((0.396 * a - 1.259) * a + 1.0) / ((2.181 * a + 3.535) * a), 0.0);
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
#ifdef BECKMANN
  if ((lobe.options & OPTION_BECKMANN) != 0) {
    float height = max(h.z, 1e-4);
    float of_normal = exp(-dot(stretched.xy, stretched.xy) / (height * height)) / (PI * lobe.alpha.x * lobe.alpha.y * height * height * height);
    float smith = 1.0 / (1.0 + microfacet_beckmann_lambda(lobe.alpha, v) + microfacet_beckmann_lambda(lobe.alpha, l));
    facet.pdf = v.z > 0.0 ? of_normal * jacobian / max(facet.cosine, 1e-4) : 0.0;
    facet.unmasked = (lobe.options & OPTION_ASHIKHMIN) != 0 ? saturated(l.z / max(v.z, 1e-4)) : smith * facet.cosine / max(v.z * height, 1e-4);
  }
#endif
  return facet;
}

/* Returns the normal of a visible facet (Dupuy and Benyoub 2023), for a point in the unit disc.
 * Beckmann's facets are chosen by their area, seen or not. */
vec3 microfacet_sample(Microfacet lobe, vec3 V, vec2 disc)
{
  vec3 stretch = vec3(lobe.alpha, 1.0);
#ifdef BECKMANN
  if ((lobe.options & OPTION_BECKMANN) != 0) {
    float share = clamp(dot(disc, disc), 1e-4, 0.9999);
    return lobe.axes * unit(stretch * vec3(disc * sqrt(-log(1.0 - share) / share), 1.0));
  }
#endif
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

/* Tilts a normal back towards the triangle's, if need be, until it mirrors V to just above the triangle. At a tilt of t,
 * the mirrored ray's height is V's dot product with the direction of 2 t. */
vec3 microfacet_valid_normal(vec3 N, vec3 Ng, vec3 V)
{
  float least = min(0.9 * dot(Ng, V), 0.01);
  vec3 aside = unit(N - Ng * dot(N, Ng));
  vec2 seen = vec2(dot(V, aside), dot(V, Ng));
  vec2 twice = least * seen + sqrt(max(dot(seen, seen) - least * least, 0.0)) * vec2(seen.y, -seen.x);
  return dot(Ng, reflect(-V, N)) < least ? unit(aside * twice.x + Ng * (twice.y + length(twice) + 1e-12)) : N;
}
