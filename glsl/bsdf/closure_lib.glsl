/* Turns a closure's slots into its lobes, layered as in Cycles' Principled BSDF: sheen, coat, metal, glass, the
 * dielectric's specular, and diffuse. Pixels and rays' hits both go through this.
 *
 * SHEEN, VELVET, COAT, GLASS, THIN_GLASS, ROUGH_DIFFUSE, BECKMANN, ANISOTROPY, HAIR, SUBSURFACE, SKIN_WALK and BURLEY are
 * defined only where some closure has them, and TRANSMISSION with either kind of glass. */

#include "bsdf/ggx_table_lib.glsl"
#include "bsdf/microfacet_lib.glsl"
#include "bsdf/oren_nayar_lib.glsl"
#include "bsdf/sheen_lib.glsl"
#include "bsdf/slab_lib.glsl"
#ifdef HAIR
#include "bsdf/hair_lib.glsl"
#endif
#ifdef SUBSURFACE
#include "bsdf/subsurface_lib.glsl"
#endif

struct Closure {
  vec3 slots[CLOSURE_SLOTS];
};

/* A velvet has about this albedo. It is divided out again where the lobe is evaluated. */
#define VELVET_ALBEDO 0.2

/* A weight is what its lobe's Fresnel term is multiplied by. An albedo is all that a lobe sends towards V. */
struct Bsdf {
  vec3 V;
  vec3 N;
  vec3 diffuse;
  bool is_translucent;
  float diffuse_roughness;
  vec3 rescattered; /* This share of a rough diffuse lobe's albedo has met several facets. */

  /* The metal, the dielectric and the glass share one distribution. */
  Microfacet base;
  float roughness;
  vec3 base_f0;      /* It is the weighted reflectance of the metal and the dielectric at normal incidence, */
  vec3 metal_rise;   /* this is what the metal adds at 90 degrees, */
  vec3 metal_dip;    /* this what its edge tint takes at 82 (Kutz et al. 2021), */
  vec3 opaque_rise;  /* and this what the dielectric adds. */
  float opaque_eta;
  vec3 specular;     /* It is the albedo of all their reflections. */

  vec3 glass;
  vec3 glass_f0;
  vec3 glass_tint;
  float glass_eta;
  bool has_fresnel;
  vec3 transmission;
  vec3 thin;        /* It is the weight of a thin wall's transmission, which is a reflection mirrored to the far side, */
  float thin_alpha; /* with this alpha. That is zero for any other surface. */

  Microfacet top;
  float coat_roughness;
  vec3 coat_weight;
  float coat_eta;
  vec3 coat;

  mat3 sheen_to_cosine;
  vec3 sheen;
  float velvet; /* It is the roughness of a sheen that is a velvet, or else zero. */

  vec3 transparency;
#ifdef SUBSURFACE
  Subsurface inside;
#endif
#ifdef HAIR
  Hair hair; /* On a path it takes the place of the diffuse lobe, with this weight. */
  vec3 hair_weight;
#endif
};

float closure_f0(float eta)
{
  return (eta - 1.0) * (eta - 1.0) / ((eta + 1.0) * (eta + 1.0));
}

/* Cycles gives back the light that meets a second facet, after Kulla and Conty 2017. */
vec3 closure_multiscatter(vec3 albedos, vec3 mean_fresnel, bool is_on)
{
  vec3 again = mean_fresnel * albedos.z / (1.0 - mean_fresnel * (1.0 - albedos.z));
  return 1.0 + (is_on ? again * (1.0 / (albedos.x + albedos.y) - 1.0) : vec3(0.0));
}

/* The table is of an IOR of 1.5. As the IOR nears 1, the reflectance at 90 degrees fades too. */
vec3 closure_dielectric_albedo(vec3 albedos, vec3 f0, float eta)
{
  return f0 * albedos.x + saturated(closure_f0(eta) / 0.02) * albedos.y;
}

vec3 closure_normal(vec3 own, vec3 N)
{
  return dot(own, own) > 1e-12 ? unit(own) : N;
}

/* Each of these takes its layer's share out of `weight`. */

void closure_sheen(Closure c, inout Bsdf bsdf, inout vec3 weight)
{
  bsdf.sheen = vec3(0.0);
  bsdf.sheen_to_cosine = mat3(1.0);
  bsdf.velvet = 0.0;
#ifdef SHEEN
  float roughness = clamp(c.slots[SLOT_SHAPE].x, 0.01, 1.0);
  bsdf.velvet = (bsdf.base.options & OPTION_ASHIKHMIN) != 0 ? roughness : 0.0;
  vec3 albedo = max(c.slots[SLOT_SHEEN], 0.0) * (bsdf.velvet > 0.0 ? VELVET_ALBEDO : sheen_albedo(saturated(dot(bsdf.N, bsdf.V)), roughness));
  bsdf.sheen = weight * albedo;
  bsdf.sheen_to_cosine = sheen_to_cosine(bsdf.N, bsdf.V, roughness);
  weight *= saturated(1.0 - brightest(albedo));
#endif
}

void closure_coat(Closure c, vec3 N, inout Bsdf bsdf, inout vec3 weight)
{
  bsdf.coat = bsdf.coat_weight = vec3(0.0);
  bsdf.coat_roughness = saturated(c.slots[SLOT_COAT].y);
  bsdf.coat_eta = max(c.slots[SLOT_COAT].z, 1.0);
  bsdf.top = microfacet_of(N, vec3(0.0), vec2(bsdf.coat_roughness * bsdf.coat_roughness));
#ifdef COAT
  float amount = c.slots[SLOT_COAT].x;
  float cosine = saturated(dot(N, bsdf.V));
  vec3 albedo = amount * closure_dielectric_albedo(ggx_albedos(bsdf.coat_roughness, cosine), vec3(closure_f0(bsdf.coat_eta)), bsdf.coat_eta);
  bsdf.coat_weight = weight * amount;
  bsdf.coat = weight * albedo;
  weight *= (1.0 - albedo) * mix(vec3(1.0), slab_tint(cosine, bsdf.coat_eta, c.slots[SLOT_COAT_TINT]), amount);
#endif
}

void closure_metal(Closure c, vec3 albedos, bool is_multiscatter, inout Bsdf bsdf, inout vec3 weight)
{
  vec3 f0 = bsdf.has_fresnel ? clamp(c.slots[SLOT_COLOR], 0.0, 1.0) : max(c.slots[SLOT_COLOR], 0.0);
  vec3 rise = bsdf.has_fresnel ? 1.0 - f0 : vec3(0.0);
  vec3 dip = (f0 + 0.4627 * rise) * 17.651 * (1.0 - clamp(c.slots[SLOT_TINT], 0.0, 1.0));
  vec3 own = weight * c.slots[SLOT_SURFACE].x * closure_multiscatter(albedos, min(f0 + rise / 21.0, 1.0), is_multiscatter);
  bsdf.base_f0 = own * f0;
  bsdf.metal_rise = own * rise;
  bsdf.metal_dip = own * dip;
  bsdf.specular = own * (f0 * (albedos.x + albedos.y) + rise * albedos.y);
  weight *= 1.0 - c.slots[SLOT_SURFACE].x;
}

void closure_glass(Closure c, bool is_backfacing, bool is_multiscatter, inout Bsdf bsdf, inout vec3 weight)
{
  /* With an IOR of exactly 1 there is no facet between two directions. */
  float ior = max(c.slots[SLOT_SURFACE].z, 1e-3);
  ior = abs(ior - 1.0) < 0.003 ? 1.003 : ior;
  bsdf.glass_eta = is_backfacing ? 1.0 / ior : ior;
  bsdf.glass_f0 = min(closure_f0(ior) * max(c.slots[SLOT_TINT], 0.0), 1.0);
  bsdf.glass_tint = sqrt(clamp(c.slots[SLOT_COLOR], 0.0, 1.0));
  bsdf.glass = bsdf.transmission = vec3(0.0);
#ifdef GLASS
  float amount = c.slots[SLOT_OPTIONS].x;
#ifdef THIN_GLASS
  amount *= 1.0 - c.slots[SLOT_WALL].y;
#endif
  float single = ggx_glass_albedo(bsdf.roughness, dot(bsdf.base.axes[2], bsdf.V), bsdf.glass_eta);
  bsdf.glass = weight * amount * closure_multiscatter(vec3(single, 0.0, single), bsdf.glass_tint, is_multiscatter);
  vec3 whole = is_multiscatter ? bsdf.glass * single : bsdf.glass;
  float rise = mix(microfacet_rise(dot(bsdf.base.axes[2], bsdf.V), bsdf.glass_eta), 0.05, bsdf.roughness);
  vec3 reflectance = bsdf.has_fresnel ? mix(bsdf.glass_f0, vec3(1.0), min(rise, 0.99)) : vec3(0.0);
  bsdf.specular += whole * reflectance;
  bsdf.transmission = whole * bsdf.glass_tint * (1.0 - reflectance);
  weight *= 1.0 - amount;
#endif
}

void closure_thin_glass(Closure c, vec3 albedos, inout Bsdf bsdf, inout vec3 weight)
{
  bsdf.thin = vec3(0.0);
  bsdf.thin_alpha = 0.0;
#ifdef THIN_GLASS
  float amount = c.slots[SLOT_OPTIONS].x * c.slots[SLOT_WALL].y;
  float is_clear = c.slots[SLOT_WALL].z;
  float cosine = saturated(dot(bsdf.base.axes[2], bsdf.V));
  float ior = max(c.slots[SLOT_SURFACE].z, 1e-3);
  mat2x3 slab = slab_glass(cosine, ior, c.slots[SLOT_COLOR], c.slots[SLOT_TINT]);
  vec3 reflected = weight * amount * slab[0] * closure_multiscatter(albedos, clamp(c.slots[SLOT_TINT], 0.0, 1.0), true);
  bsdf.base_f0 += reflected;
  bsdf.specular += reflected * (albedos.x + albedos.y);
  /* Two refractions spread the light as much as a reflection with this alpha does (Kulla and Conty 2017). */
  float alpha = bsdf.roughness * bsdf.roughness * sqrt(max(3.4 * (ior - 1.0) / ior, 0.0)) * (ior - 0.5) / ior;
  vec3 passed = weight * amount * slab[1] * (1.0 - is_clear);
  bsdf.thin_alpha = amount > 0.0 ? clamp(alpha, SHARPEST, 1.0) : 0.0;
  bsdf.thin = passed / max(dot(ggx_albedos(sqrt(bsdf.thin_alpha), cosine).xy, vec2(1.0)), 1e-3);
  bsdf.transmission += passed;
  weight *= 1.0 - amount;
#endif
}

void closure_dielectric(Closure c, vec3 albedos, bool is_multiscatter, inout Bsdf bsdf, inout vec3 weight)
{
  float ior = max(c.slots[SLOT_SURFACE].z, 1e-3);
  float plain = min(closure_f0(ior) * max(c.slots[SLOT_OPTIONS].y, 0.0), 0.99);
  float eta = (1.0 + sqrt(plain)) / (1.0 - sqrt(plain));
  vec3 f0 = min(plain * max(c.slots[SLOT_TINT], 0.0), 1.0);
  vec3 scale = closure_multiscatter(albedos, mix(f0, vec3(1.0), 0.06), is_multiscatter) * float(plain > 0.0);
  vec3 albedo = scale * closure_dielectric_albedo(albedos, f0, eta);
  bsdf.opaque_eta = ior < 1.0 ? 1.0 / eta : eta;
  bsdf.base_f0 += weight * scale * f0;
  bsdf.opaque_rise = weight * scale * (1.0 - f0);
  bsdf.specular += weight * albedo;
  weight *= saturated(1.0 - brightest(albedo));
}

void closure_diffuse(Closure c, vec3 weight, inout Bsdf bsdf)
{
  bsdf.diffuse = weight * max(c.slots[SLOT_COLOR], 0.0);
  bsdf.diffuse_roughness = 0.0;
  bsdf.rescattered = vec3(0.0);
#ifdef ROUGH_DIFFUSE
  bsdf.diffuse_roughness = c.slots[SLOT_WALL].x;
  float single = oren_nayar_albedo(bsdf.diffuse_roughness, dot(bsdf.N, bsdf.V));
  float mean = oren_nayar_mean_albedo(bsdf.diffuse_roughness);
  vec3 color = clamp(c.slots[SLOT_COLOR], 0.0, 1.0);
  vec3 again = color * mean * (1.0 - single) / (1.0 - color * (1.0 - mean)) * float((bsdf.base.options & OPTION_RESCATTERS) != 0);
  again *= (bsdf.base.options & OPTION_RESCATTERS_DARKER) != 0 ? color : vec3(1.0);
  bsdf.diffuse *= single + again;
  bsdf.rescattered = again / (single + again);
#endif
}

/* `N` and `Ng` are the mesh's normals on the side of V. */
Bsdf closure_lobes(Closure c, vec3 N, vec3 Ng, vec3 V, bool is_backfacing)
{
  int options = int(c.slots[SLOT_OPTIONS].z + 0.5);
  Bsdf bsdf;
  bsdf.V = V;
  bsdf.N = closure_normal(c.slots[SLOT_NORMAL], N);
  bsdf.is_translucent = (options & OPTION_TRANSLUCENT) != 0;
  bsdf.has_fresnel = (options & OPTION_NO_FRESNEL) == 0;
  bsdf.transparency = vec3(0.0);
  bsdf.roughness = saturated(c.slots[SLOT_SURFACE].y);

  vec3 specular_N = microfacet_valid_normal(bsdf.N, Ng, V);
  vec2 alpha = vec2(bsdf.roughness * bsdf.roughness);
  vec3 T = vec3(0.0);
#ifdef ANISOTROPY
  float turn = 2.0 * PI * c.slots[SLOT_SHAPE].z;
  T = c.slots[SLOT_TANGENT] * cos(turn) + cross(bsdf.N, c.slots[SLOT_TANGENT]) * sin(turn);
  alpha *= vec2(1.0 / c.slots[SLOT_SHAPE].y, c.slots[SLOT_SHAPE].y);
#endif
  bsdf.base = microfacet_of(specular_N, T, alpha);
  bsdf.base.options = options;

  vec3 weight = max(c.slots[SLOT_WEIGHT], 0.0);
  vec3 albedos = ggx_albedos(bsdf.roughness, dot(specular_N, V));
  bool is_multiscatter = (options & OPTION_MULTISCATTER) != 0;
  closure_sheen(c, bsdf, weight);
  closure_coat(c, microfacet_valid_normal(closure_normal(c.slots[SLOT_COAT_NORMAL], N), Ng, V), bsdf, weight);
  closure_metal(c, albedos, is_multiscatter, bsdf, weight);
  closure_glass(c, is_backfacing, is_multiscatter, bsdf, weight);
  closure_thin_glass(c, albedos, bsdf, weight);
  closure_dielectric(c, albedos, is_multiscatter, bsdf, weight);
  closure_diffuse(c, weight, bsdf);
#ifdef SUBSURFACE
  bsdf.inside = subsurface_of(c.slots[SLOT_COLOR], c.slots[SLOT_INSIDE], c.slots[SLOT_BENEATH], options);
#endif
#ifdef HAIR
  bsdf.hair = hair_of(c.slots[SLOT_STRAND], V, c.slots[SLOT_INSIDE], bsdf.roughness, c.slots[SLOT_SURFACE].z, c.slots[SLOT_BENEATH]);
  bsdf.hair_weight = weight;
#endif
  return bsdf;
}
