/* A pixel's specular lobe, as highlights are shaded on it. */

#include "bsdf/microfacet_lib.glsl"
#include "lib/light_lib.glsl"
#include "bsdf/pixel_lib.glsl"
#include "bsdf/ggx_table_lib.glsl"

struct Lobe {
  vec3 N;
  vec3 V;
  float roughness;
  float alpha;
  float f0;
  float albedo;
  float open; /* This share of it sees the world, */
  vec3 bent;  /* about this direction. */
};

Lobe highlight_lobe(PixelBsdf bsdf, vec3 N, vec3 V)
{
  Lobe lobe;
  lobe.N = N;
  lobe.V = V;
  lobe.roughness = bsdf.roughness;
  lobe.alpha = max(bsdf.roughness * bsdf.roughness, LEAST_ALPHA);
  lobe.f0 = bsdf.f0;
  lobe.albedo = max(dot(ggx_albedos(bsdf.roughness, dot(N, V)).xy, vec2(bsdf.f0, 1.0 - bsdf.f0)), 1e-4);
  lobe.open = 1.0;
  lobe.bent = N;
  return lobe;
}

/* Over the diffuse light, for a light whose half angle is about `size`. */
float highlight_ratio(Lobe lobe, vec3 L, float size)
{
  float alpha = min(sqrt(lobe.alpha * lobe.alpha + 0.2 * size * size), 1.0);
  vec3 H = unit(lobe.V + L);
  vec3 aside = cross(lobe.N, H);
  float spread = dot(aside, aside) / alpha + alpha * dot(lobe.N, H) * dot(lobe.N, H);
  vec2 cosines = max(vec2(dot(lobe.N, lobe.V), dot(lobe.N, L)), vec2(0.02, 0.0));
  float visibility = 0.5 / dot(cosines.yx, sqrt(mix(cosines * cosines, vec2(1.0), alpha * alpha)));
  float fresnel = mix(lobe.f0, 1.0 - lobe.f0, microfacet_rise(dot(lobe.V, H), 1.5));
  return fresnel * visibility / (max(spread * spread, 1e-12) * lobe.albedo);
}
