/* Evaluates and samples a BSDF. Each lobe is an estimator of its own. Light reaches the diffuse lobe and the sheen by
 * light sampling alone, and the microfacet lobes by multiple importance sampling (Veach and Guibas 1995). */

#include "bsdf/closure_lib.glsl"
#include "rays/sample_lib.glsl"

/* A sharper lobe is a perfect mirror, in which no light of zero size shows. */
#define SINGULAR 1.5e-3

/* With this for its side, a sample is reflected only where no light gets through. */
#define ALWAYS_REFRACTS 0.9999

#define LOBE_DIFFUSE 0
#define LOBE_SHEEN 1
#define LOBE_BASE 2
#define LOBE_COAT 3
#define LOBE_TRANSPARENT 4

struct Scatter {
  vec3 L;
  vec3 weight;       /* It is the lobe's BSDF times the cosine, over the density within the lobe. */
  float probability; /* The lobe and its side were chosen with this. */
  float pdf;
  int path;          /* It holds the new ray's PATH bits, or none if the ray went straight on. */
};

/* The square root gives a faint coat enough samples for the bright things that it shows. */
float bsdf_importance(vec3 albedo)
{
  return sqrt(max(luminance(albedo), 0.0));
}

/* Returns the importances of the first four lobes. */
vec4 bsdf_importances(Bsdf bsdf)
{
  return vec4(bsdf_importance(bsdf.diffuse), bsdf_importance(bsdf.sheen), bsdf_importance(bsdf.specular + bsdf.transmission),
              bsdf_importance(bsdf.coat));
}

float bsdf_total_importance(Bsdf bsdf)
{
  return dot(bsdf_importances(bsdf), vec4(1.0)) + bsdf_importance(bsdf.transparency) + 1e-20;
}

vec3 bsdf_reflecting_albedo(Bsdf bsdf)
{
  return bsdf.diffuse + bsdf.sheen + bsdf.specular + bsdf.coat;
}

/* Takes away the lobes that reflect, or those that refract, other than the diffuse one and the sheen. */
void bsdf_keep(inout Bsdf bsdf, bool reflects, bool refracts)
{
  float kept = float(reflects);
  bsdf.base_f0 *= kept;
  bsdf.metal_rise *= kept;
  bsdf.metal_dip *= kept;
  bsdf.opaque_rise *= kept;
  bsdf.specular *= kept;
  bsdf.coat *= kept;
  bsdf.coat_weight *= kept;
  bsdf.glass *= float(refracts);
  bsdf.thin *= float(refracts);
  bsdf.transmission *= float(refracts);
}

/* Leaves it nothing but a smooth, white diffuse lobe. */
void bsdf_make_white(inout Bsdf bsdf)
{
  bsdf_keep(bsdf, false, false);
  bsdf.sheen = bsdf.transparency = bsdf.rescattered = vec3(0.0);
  bsdf.diffuse = vec3(1.0);
  bsdf.diffuse_roughness = 0.0;
  bsdf.is_translucent = false;
}

/* This is Cycles' Filter Glossy. It comes after the energy was balanced, so blurred glass loses some. */
void bsdf_blur(inout Bsdf bsdf, float alpha)
{
  bsdf.base.alpha = max(bsdf.base.alpha, alpha);
  bsdf.top.alpha = max(bsdf.top.alpha, alpha);
  bsdf.thin_alpha = bsdf.thin_alpha > 0.0 ? max(bsdf.thin_alpha, alpha) : 0.0;
#ifdef HAIR
  bsdf.hair.variances = max(bsdf.hair.variances, alpha * vec4(1.0, 0.25, 4.0, 4.0));
  bsdf.hair.scale = max(bsdf.hair.scale, alpha);
#endif
}

bool bsdf_is_hair(Bsdf bsdf)
{
#ifdef HAIR
  return bsdf.hair.thickness > 0.0;
#else
  return false;
#endif
}

/* Returns the share of the diffuse lobe that goes under the surface. */
float bsdf_subsurface_share(Bsdf bsdf)
{
#ifdef SUBSURFACE
  return bsdf.inside.share;
#else
  return 0.0;
#endif
}

bool bsdf_is_thin(Bsdf bsdf)
{
  return bsdf.thin_alpha > 0.0;
}

/* Returns what a facet of the base lobe reflects, and what it lets through. */
mat2x3 bsdf_base_fresnel(Bsdf bsdf, float cosine)
{
  float edge = 1.0 - cosine;
  float schlick = edge * edge * edge * edge * edge;
  vec3 reflected = bsdf.base_f0 + bsdf.opaque_rise * microfacet_rise(cosine, bsdf.opaque_eta);
  reflected = max(reflected + schlick * (bsdf.metal_rise - bsdf.metal_dip * cosine * edge), 0.0);
  vec3 transmitted = vec3(0.0);
#ifdef GLASS
  float rise = microfacet_rise(cosine, bsdf.glass_eta);
  vec3 fresnel = bsdf.has_fresnel ? mix(bsdf.glass_f0, vec3(1.0), rise) : vec3(step(0.9999, rise));
  reflected += bsdf.has_fresnel ? bsdf.glass * fresnel : vec3(0.0);
  transmitted = bsdf.glass * bsdf.glass_tint * (1.0 - fresnel);
#endif
  return mat2x3(reflected, transmitted + bsdf.thin);
}

float bsdf_reflect_probability(mat2x3 fresnel)
{
  return bsdf_importance(fresnel[0]) / (bsdf_importance(fresnel[0]) + bsdf_importance(fresnel[1]) + 1e-20);
}

/* A thin wall's two sides have facets of their own, so its side is chosen before its facet. */
float bsdf_base_reflect_probability(Bsdf bsdf, mat2x3 fresnel)
{
  return bsdf_is_thin(bsdf) ? bsdf_reflect_probability(mat2x3(bsdf.specular, bsdf.transmission)) : bsdf_reflect_probability(fresnel);
}

/* Returns the diffuse lobe along L, over a smooth one with the same albedo. */
vec3 bsdf_diffuse_shape(Bsdf bsdf, vec3 L)
{
#ifdef ROUGH_DIFFUSE
  float sigma = bsdf.diffuse_roughness;
  float single = oren_nayar_single(sigma, bsdf.N, bsdf.V, L) / oren_nayar_albedo(sigma, dot(bsdf.N, bsdf.V));
  float again = (1.0 - oren_nayar_albedo(sigma, dot(bsdf.N, L))) / max(1.0 - oren_nayar_mean_albedo(sigma), 1e-6);
  return mix(vec3(single), vec3(again), bsdf.rescattered);
#else
  return vec3(1.0);
#endif
}

/* Returns pi times the diffuse lobe times the cosine. `rays` are the light's flags. */
vec3 bsdf_eval_diffuse(Bsdf bsdf, vec3 L, int rays)
{
  bool is_seen = (rays & FLAG_DIFFUSE) != 0 && !(bsdf.is_translucent && (rays & FLAG_FRONT_ONLY) != 0) && !bsdf_is_hair(bsdf);
  return bsdf.diffuse * bsdf_diffuse_shape(bsdf, L) * max(bsdf.is_translucent ? -dot(bsdf.N, L) : dot(bsdf.N, L), 0.0) * float(is_seen);
}

/* Returns pi times the BSDF times the cosine, weighted for a light sample of that density. `rays` are the light's flags. */
vec3 bsdf_eval(Bsdf bsdf, vec3 L, float light_pdf, int rays)
{
  vec3 sees = vec3(notEqual(ivec3(rays) & ivec3(FLAG_DIFFUSE, FLAG_GLOSSY, FLAG_TRANSMISSION), ivec3(0)));
  vec4 picks = bsdf_importances(bsdf) / bsdf_total_importance(bsdf);
  vec3 sum = bsdf_eval_diffuse(bsdf, L, rays);
#ifdef HAIR
  if (bsdf_is_hair(bsdf)) {
    vec4 strand = hair_eval(bsdf.hair, L);
    sum = bsdf.hair_weight * strand.rgb * (PI * mis_weight(light_pdf, strand.w * picks.x) * sees.y * float(picks.x > 0.0));
  }
#endif
#ifdef SHEEN
  float sheen = sheen_eval(bsdf.sheen_to_cosine, L);
#ifdef VELVET
  sheen = bsdf.velvet > 0.0 ? sheen_velvet(bsdf.N, bsdf.V, L, bsdf.velvet) / VELVET_ALBEDO : sheen;
#endif
  sum += bsdf.sheen * sheen * sees.x;
#endif

  bool is_through = dot(bsdf.base.axes[2], L) < 0.0;
  bool is_mirrored = is_through && bsdf_is_thin(bsdf);
  Microfacet own = bsdf.base;
  own.alpha = is_mirrored ? vec2(bsdf.thin_alpha) : own.alpha;
  Facet facet = microfacet_eval(own, bsdf.V, is_mirrored ? reflect(L, own.axes[2]) : L, bsdf.glass_eta);
  mat2x3 fresnel = bsdf_base_fresnel(bsdf, facet.cosine);
  float reflects = bsdf_base_reflect_probability(bsdf, fresnel);
  float side = is_through ? 1.0 - reflects : reflects;
  float value = PI * facet.pdf * facet.unmasked * mis_weight(light_pdf, facet.pdf * picks.z * side);
  sum += (is_through ? fresnel[1] * sees.z : fresnel[0] * sees.y) * (own.alpha.x > SINGULAR ? value : 0.0);

#ifdef COAT
  facet = microfacet_eval(bsdf.top, bsdf.V, L, 1.5);
  value = PI * facet.pdf * facet.unmasked * mis_weight(light_pdf, facet.pdf * picks.w) * fresnel_dielectric(facet.cosine, bsdf.coat_eta);
  sum += bsdf.coat_weight * sees.y * (bsdf.top.alpha.x > SINGULAR && dot(bsdf.top.axes[2], L) > 0.0 ? value : 0.0);
#endif
  return sum;
}

/* Chooses a lobe by a number from 0 to 1, and stretches that to serve again. */
int bsdf_choose(Bsdf bsdf, inout float chance)
{
  vec4 each = bsdf_importances(bsdf);
  vec4 ends = vec4(each.x, each.x + each.y, each.x + each.y + each.z, dot(each, vec4(1.0)));
  float place = chance * bsdf_total_importance(bsdf);
  vec4 is_past = step(ends, vec4(place));
  float width = dot(each, vec4(1.0, is_past.xyz) - is_past);
  chance = clamp((place - dot(each, is_past)) / max(width, 1e-20), 0.0, 0.999999);
  return int(dot(is_past, vec4(1.0)));
}

/* `side` is a number from 0 to 1, and the base lobe refracts for the higher ones. */
Scatter bsdf_sample(Bsdf bsdf, vec3 Ng, int lobe, vec2 point, float side)
{
  /* 1. The microfacet lobes. */
  Microfacet own = bsdf.base;
  bool is_mirrored = lobe == LOBE_BASE && bsdf_is_thin(bsdf) && side >= bsdf_base_reflect_probability(bsdf, mat2x3(0.0));
  own.alpha = is_mirrored ? vec2(bsdf.thin_alpha) : own.alpha;
#ifdef COAT
  own.axes = lobe == LOBE_COAT ? bsdf.top.axes : own.axes;
  own.alpha = lobe == LOBE_COAT ? bsdf.top.alpha : own.alpha;
  own.options = lobe == LOBE_COAT ? 0 : own.options;
#endif
  vec3 H = microfacet_sample(own, bsdf.V, sample_disc(point));
  mat2x3 fresnel = bsdf_base_fresnel(bsdf, saturated(dot(bsdf.V, H)));
#ifdef COAT
  fresnel = lobe == LOBE_COAT ? mat2x3(bsdf.coat_weight * fresnel_dielectric(dot(bsdf.V, H), bsdf.coat_eta), vec3(0.0)) : fresnel;
#endif
  float reflects = lobe == LOBE_COAT ? bsdf_reflect_probability(fresnel) : bsdf_base_reflect_probability(bsdf, fresnel);
  bool is_through = side >= reflects;
  Scatter s;
  s.L = is_through && !is_mirrored ? unit(refract(-bsdf.V, H, 1.0 / bsdf.glass_eta)) : reflect(-bsdf.V, H);
  Facet facet = microfacet_eval(own, bsdf.V, s.L, bsdf.glass_eta);
  s.L = is_mirrored ? reflect(s.L, own.axes[2]) : s.L;
  s.weight = (is_through ? fresnel[1] : fresnel[0]) * facet.unmasked;
  s.weight *= float(dot(own.axes[2], s.L) < 0.0 == is_through);
  s.probability = is_through ? 1.0 - reflects : reflects;
  s.pdf = facet.pdf;
  s.path = own.alpha.x > SINGULAR ? PATH_GLOSSY : PATH_GLOSSY | PATH_SINGULAR;

  /* 2. The others. */
  if (lobe < LOBE_BASE) {
    is_through = lobe == LOBE_DIFFUSE && bsdf.is_translucent;
    vec3 l = sample_cosine(point);
    s.L = sample_frame(is_through ? -bsdf.N : bsdf.N) * l;
#ifdef SHEEN
    mat3 m = bsdf.sheen_to_cosine;
    s.L = lobe == LOBE_SHEEN && bsdf.velvet == 0.0 ? unit(l * mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]))) : s.L;
#endif
    s.weight = lobe == LOBE_SHEEN ? bsdf.sheen : bsdf.diffuse * bsdf_diffuse_shape(bsdf, s.L);
#ifdef VELVET
    s.weight *= lobe == LOBE_SHEEN && bsdf.velvet > 0.0 ? sheen_velvet(bsdf.N, bsdf.V, s.L, bsdf.velvet) / (VELVET_ALBEDO * max(l.z, 1e-4)) : 1.0;
#endif
    s.probability = 1.0;
    s.pdf = l.z / PI;
    s.path = PATH_DIFFUSE;
  }
  s.path |= is_through ? PATH_TRANSMISSION : PATH_REFLECTION;
  s.weight *= float(dot(Ng, s.L) < 0.0 == is_through);
#ifdef HAIR
  if (lobe == LOBE_DIFFUSE && bsdf_is_hair(bsdf)) {
    vec4 drawn = hair_sample(bsdf.hair, point, side);
    vec4 strand = hair_eval(bsdf.hair, drawn.xyz);
    s.L = drawn.xyz;
    s.weight = bsdf.hair_weight * strand.rgb / max(strand.w, 1e-20);
    s.pdf = strand.w;
    s.path = PATH_GLOSSY | (drawn.w > 0.5 ? PATH_TRANSMISSION : PATH_REFLECTION);
  }
#endif
  vec4 each = bsdf_importances(bsdf);
  float importance = lobe == LOBE_DIFFUSE ? each.x : lobe == LOBE_SHEEN ? each.y : lobe == LOBE_BASE ? each.z : each.w;
  if (lobe == LOBE_TRANSPARENT) {
    s.L = -bsdf.V;
    s.weight = bsdf.transparency;
    s.probability = 1.0;
    s.path = 0;
    importance = bsdf_importance(bsdf.transparency);
  }
  s.probability *= importance / bsdf_total_importance(bsdf);
  return s;
}
