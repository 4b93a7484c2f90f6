/* One light's highlight without shadows, on a specular lobe whose albedo is 1. It is a closed form, for drafts and for
 * lobes too rough to be worth rays. */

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

#ifdef WORLD
#ifdef MAP
uniform sampler2D u_sky;
uniform sampler2D u_blurred;

vec3 highlight_blurred(vec2 at, float rung)
{
  float row = clamp(at.y * float(PREFILTER_ROWS), 0.5, float(PREFILTER_ROWS) - 0.5) + float(PREFILTER_ROWS) * (clamp(rung, 1.0, float(PREFILTER_LEVELS)) - 1.0);
  return textureLod(u_blurred, vec2(at.x, row / (float(PREFILTER_LEVELS) * float(PREFILTER_ROWS))), 0.0).rgb;
}
#endif

vec3 highlight(Lobe lobe, vec3 P, float diffuse)
{
  vec3 radiance = vec3(1.0);
#ifdef MAP
  /* A rough lobe leans towards the normal (Lagarde and de Rousiers 2014). */
  vec3 R = mix(lobe.N, reflect(-lobe.V, lobe.N), (1.0 - lobe.alpha) * (sqrt(1.0 - lobe.alpha) + lobe.alpha));
  /* Through a window it sees only a narrow part of the world. */
  vec2 at = equirectangular(mix(R, lobe.bent, saturated(2.0 - 2.0 * lobe.open)) * light_axes());
  float height = lobe.roughness * sqrt(sqrt(clamp(lobe.open, 0.1, 1.0))) * float(PREFILTER_LEVELS);
  float rung = floor(height);
  vec3 sharper = rung == 0.0 ? textureLod(u_sky, at, 0.0).rgb : highlight_blurred(at, rung);
  radiance = mix(sharper, highlight_blurred(at, rung + 1.0), height - rung);
#endif
  return radiance;
}
#else

#ifdef MESH
#include "lib/patch_lib.glsl"

vec3 highlight(Lobe lobe, vec3 P, float diffuse)
{
  float sum = 0.0;
  for (int index = 0; index < EMITTER_PATCHES; index++) {
    vec3 offset = u_patches[index].centre.xyz - P;
    float size = sqrt(2.0 * u_patches[index].centre.w / (dot(offset, offset) + u_patches[index].centre.w + 1e-30));
    sum += patch_light(index, P, lobe.N) * highlight_ratio(lobe, unit(offset), size);
  }
  return vec3(sum);
}
#else
#include "render/area_lib.glsl"

/* GGX over its fit, in a direction of the cosine's space. It mends the fit where a lamp covers only a part of the lobe. */
float highlight_misfit(Lobe lobe, mat3 to_cosine, vec3 direction)
{
  mat3 cofactors = mat3(cross(to_cosine[1], to_cosine[2]), cross(to_cosine[2], to_cosine[0]), cross(to_cosine[0], to_cosine[1]));
  float volume = dot(to_cosine[0], cofactors[0]);
  vec3 way = direction * cofactors / volume;
  float fitted = direction.z * abs(volume) * dot(way, way) * length(way);
  return min(highlight_ratio(lobe, unit(way), 0.0) * max(dot(lobe.N, unit(way)), 0.0) / max(fitted, 1e-20), 4.0);
}

/* A lamp that is small beside the lobe is one direction. A larger one is a polygon under a linearly transformed cosine
 * (Heitz et al. 2016). */
vec3 highlight(Lobe lobe, vec3 P, float diffuse)
{
  vec3 C = light_kind() == KIND_SUN ? -u_light.direction.xyz : u_light.position.xyz - P;
  vec3 L = unit(C);
  vec3 U = u_light.axis_u.xyz * u_light.axis_u.w;
  vec3 V = u_light.axis_v.xyz * u_light.axis_v.w;
  float size = max(u_light.axis_u.w, u_light.axis_v.w) / (length(C) + 1e-30);
  float radiance;
  if (light_kind() <= KIND_ELLIPSE) {
    radiance = 1.0 / (PI * AREA * u_light.axis_u.w * u_light.axis_v.w);
#ifdef NARROW
    /* Only the part of it that is within the spread shines on P. */
    vec2 half_size = vec2(u_light.axis_u.w, u_light.axis_v.w);
    vec2 foot = clamp((-C * light_axes()).xy, -half_size, half_size);
    float reach = min(u_light.falloff.x / size, 1.0);
    L = unit(C + light_axes() * vec3(foot * (1.0 - reach), 0.0));
    size *= reach;
    vec3 R = unit(mix(reflect(-lobe.V, lobe.N), L, saturated(lobe.alpha / size)));
    radiance *= light_spread(-dot(R, u_light.direction.xyz));
#endif
  }
  else {
    bool is_ball = light_kind() == KIND_POINT && u_light.direction.w > 0.5;
    float sine_squared = clamp(size * size / (is_ball ? 1.0 : 1.0 + size * size), 1e-12, 0.999);
    float whole = light_kind() == KIND_SUN ? 1.0 : light_cone(L) / (4.0 * PI * (dot(C, C) + 1e-30) * (is_ball ? 1.0 : 1.0 + size * size));
    radiance = whole / (PI * sine_squared);
    tangents(L, U, V);
    C = L * sqrt(1.0 - sine_squared);
    U *= sqrt(sine_squared * PI / AREA);
    V *= sqrt(sine_squared * PI / AREA);
  }
  float share = diffuse > 0.0 ? smoothstep(0.3, 0.7, size / lobe.alpha) : 0.0;
  float result = diffuse * highlight_ratio(lobe, L, 0.0);
  if (share > 0.0) {
    mat3 to_cosine = ggx_to_cosine(lobe.roughness, lobe.N, lobe.V);
    vec3 mean = area_polygon(to_cosine * C, to_cosine * U, to_cosine * V, vec3(0.0, 0.0, 1.0));
    float form = mean.z * mix(highlight_misfit(lobe, to_cosine, unit(mean)), 1.0, saturated(mean.z));
    result = mix(result, radiance * form, share);
  }
  return vec3(result);
}
#endif
#endif
