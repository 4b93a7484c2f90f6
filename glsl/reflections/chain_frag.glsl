/* Follows a pixel's one main reflection or refraction to the first surface that is not sharp, and keeps that surface
 * and the last ray (primary surface replacement). Nothing here depends on a light. Colours are over the traced albedo.
 *
 * On a rough surface, neighbouring pixels spread their rays over the lobe. */

#include "rays/hit_lib.glsl"
#include "reflections/chain_lib.glsl"
#include "reflections/mirrored_lib.glsl"
#include "render/exact_lib.glsl"
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif

uniform sampler2D u_bsdf;
uniform vec4 u_eye;
uniform int u_step;
uniform ivec4 u_bounces;

out vec4 o_end;
out vec4 o_way;
out vec4 o_colors;
out vec4 o_emission;
out vec4 o_guide;
out vec4 o_mirrored;

#define MOST_EVENTS 8
/* Glass is followed if it lets this much through for each unit that it reflects. */
#define GRAZED 1.5
/* At a later face, a reflection is followed if a path would take it with this probability. */
#define REFLECTS_FROM 0.4
/* A chain that is still in glass at its last event takes that as a surface with this albedo, as other paths get out. */
#define TRAPPED_ALBEDO 0.5
/* A lobe that is smoother than this is taken as a perfect mirror. */
#define MIRROR_BELOW 0.07

/* Returns a lobe's alpha, or zero for a mirror. */
float chain_spread(float roughness)
{
  return roughness < MIRROR_BELOW ? 0.0 : roughness * roughness;
}

/* Returns what a reflected ray counts for, beside the lobe's mean. Rays that graze count most, by Fresnel's term. */
float chain_ray_weight(PixelBsdf bsdf, Microfacet lobe, vec3 V, vec3 R)
{
  Facet facet = microfacet_eval(lobe, V, R, 1.0);
  vec2 reflectances = vec2(bsdf.f0, 1.0 - bsdf.f0);
  float albedo = dot(ggx_albedos(bsdf.roughness, dot(lobe.axes[2], V)).xy, reflectances);
  float weight = mix(reflectances.x, reflectances.y, microfacet_rise(facet.cosine, 1.5)) * facet.unmasked / max(albedo, 1e-4);
  return clamp(dot(R, lobe.axes[2]) > 0.0 ? weight : 0.0, 0.01, 8.0);
}

/* What a chain has gathered on its way. Its events count from 1 at the first surface after the pixel's own. */
struct Chain {
  int event;
  vec3 throughput;
  vec3 absorption;
  float spread;    /* It is the widest alpha so far, */
  float t_blurred; /* and the rays have gone this far since they first had one. */
  int inside;      /* It is within this many glass bodies. */
};

/* Tells if the ray met a surface within the limits on bounces. */
bool chain_is_shaded(Ray ray)
{
  return hit_is_found(ray) && all(lessThanEqual(ray.depths, u_bounces));
}

bool chain_goes_on(Hit hit)
{
  float reflected = hit.bsdf.roughness < SHARP_BELOW ? luminance(hit.bsdf.specular) : 0.0;
  float passed = max(luminance(hit.bsdf.transmission), luminance(hit.bsdf.transparency));
  return max(passed, reflected) > luminance(hit.bsdf.diffuse + hit.bsdf.sheen);
}

/* Sends the ray on by the hit's strongest lobe. */
void chain_scatter(inout Chain chain, inout Ray ray, Hit hit, vec2 point, bool goes_on)
{
  float refracted = luminance(hit.bsdf.transmission);
  bool is_straight = luminance(hit.bsdf.transparency) > refracted;
  chain.spread = goes_on && !is_straight ? max(chain.spread, chain_spread(hit.bsdf.roughness)) : chain.spread;
  float number = chain.event > 0 ? REFLECTS_FROM : ALWAYS_REFRACTS;
  Scatter s = bsdf_sample(hit.bsdf, hit.surface.Ng, is_straight ? LOBE_TRANSPARENT : LOBE_BASE, chain.spread > 0.0 ? point : vec2(0.5), number);
  /* Inside glass the weaker of the two rays is taken to bring as much light as the one that is followed. */
  float both = luminance(hit.bsdf.specular + hit.bsdf.transmission) / max(luminance(s.weight), 1e-6);
  chain.throughput *= s.weight * (chain.event > 0 && !is_straight && refracted > 0.0 ? clamp(both, 1.0, 2.0) : 1.0);
  chain.absorption = hit_absorption_after(hit, s, chain.absorption);
  chain.inside += (s.path & PATH_TRANSMISSION) == 0 || bsdf_is_thin(hit.bsdf) ? 0 : hit.is_backfacing ? -1 : 1;
  hit_continue(ray, hit, s);
  ray.chance = STOPS_AT_HALF_OPAQUE;
}

/* Writes what chain_lib lists, as if the chain ended at this hit. It leaves the parts that are of the pixel itself. */
void chain_write(Chain chain, Ray ray, Hit hit, int flag, float width)
{
  bool is_found = hit_is_found(ray);
  o_end = vec4(is_found ? hit_origin(hit, hit.surface.Ng) : ray.origin, float(hit.surface.instance_id + 1));
  flag += (chain.inside > 0 ? CHAIN_INSIDE : 0) + (chain.spread > 0.0 ? 0 : CHAIN_SHARP);
  o_way = chain_way_packed(hit.bsdf.N, ray.direction, is_found ? ray.t_max : 0.0, flag);
  vec3 albedo = float(chain_is_shaded(ray)) * bsdf_reflecting_albedo(hit.bsdf) + TRAPPED_ALBEDO * hit.bsdf.transmission;
  o_colors.rgb = chain_colors_packed(chain.throughput, is_found ? chain.throughput * albedo : vec3(0.0));
  o_emission = vec4(hit.emission, float(hit.tint));
  /* The image lies behind the surface, where a pixel is wider. */
  float reach = 2.0 * chain.spread * chain.t_blurred / (width + length(u_pixel_size.xyz) * chain.t_blurred);
  vec3 shown = chain.spread > 0.0 ? vec3(0.0) : is_found ? hit.surface.N : -ray.direction;
  o_guide.zw = vec2(guide_vector_packed(shown), 1.0 / clamp(reach, 1.0 / 16.0, 256.0));
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel * u_step, 0));
  /* Glass that is seen at a grazing angle is a mirror. The bounce light stands in for the ray that is not followed. */
  float passed = bsdf.transmission / max(luminance(bsdf.specular), 1e-6);
  bool is_clear = bsdf.transparency > 0.0 || passed > GRAZED || (passed > 0.0 && luminance(bsdf.diffuse) > 0.01);
  float weight = is_clear ? 0.0 : mirrored_share(bsdf);
  if (surface.instance_id < 0 || !(is_clear || weight > 0.0)) {
    discard;
  }

  /* 1. The pixel reflects by its own normal. */
  vec3 P = ray_position(surface, pixel);
  vec3 V = unit(u_eye.xyz - P * u_eye.w);
  vec3 N = unit(surface.N);
#ifdef DETAILED
  N = detail_at(surface, pixel).N;
#endif
  vec2 point = screen_lattice(pixel + u_first_pixel);
  float width = abs(dot(u_pixel_size, vec4(P, 1.0)));
  float spread = chain_spread(bsdf.roughness);
  Microfacet lobe = microfacet_of(microfacet_valid_normal(N, surface.Ng, V), vec3(0.0), vec2(spread));
  vec3 R = reflect(-V, microfacet_sample(lobe, V, float(spread > 0.0) * sample_disc(point)));
  float ray_weight = spread > 0.0 ? chain_ray_weight(bsdf, lobe, V, R) : 1.0;
  Ray ray = hit_ray(P + surface.Ng * surface_lift(P, width), R - 2.0 * surface.Ng * min(dot(R, surface.Ng), 0.0));
  hit_count_bounce(ray, PATH_GLOSSY | PATH_REFLECTION);
  ray.chance = STOPS_AT_HALF_OPAQUE;

  /* 2. In a clear pixel that reflection only cuts the highlights, and the chain starts from the camera's own ray. */
  Ray through = hit_camera_ray(P, surface.Ng, V, width / float(u_step), bsdf.transparency > 0.0);
  int first = !is_clear ? 1 : bsdf.transmission > 0.0 ? -1 : 0;
  if (first == 0) {
    ray = through;
  }
  Chain chain;
  chain.throughput = (is_clear ? vec3(1.0) : ray_weight * weight * bsdf.specular) / pixel_traced_albedo(bsdf);
  chain.absorption = vec3(0.0);
  chain.spread = first == 0 ? 0.0 : spread;
  chain.t_blurred = 0.0;
  chain.inside = 0;

  /* 3. The chain. Each turn writes the outputs as if it were the last. */
  o_mirrored = vec4(0.0);
  o_colors = vec4(weight * (1.0 - passed));
  o_guide = guide_surface(exact_position(surface, pixel), surface.N).xyxy;
  float tilt = dot(ray.direction, mirrored_up(N, V));
  bool goes_on = true;
  for (chain.event = first; goes_on; chain.event++) {
    hit_find(ray);
    HitRequest request = hit_request(0.5);
    request.width = width;
    request.skips_diffuse = chain.event == 0;
    Hit hit = hit_shade(ray, request);
    bool is_found = hit_is_found(ray);
    bool is_first_reflection = chain.event == first && first != 0;
    chain.throughput *= exp(-chain.absorption * (is_found ? ray.t_max : 0.0));
    chain.t_blurred += chain.spread > 0.0 && chain.event > 0 ? ray.t_max : 0.0;
    vec4 mirrored = is_found ? vec4(0.0, min(1.0 / ray.t_max, 7e3), 0.0, 1.0) : vec4(1.0, 0.0, tilt, 1.0);
    o_mirrored = is_first_reflection ? ray_weight * mirrored : o_mirrored;
    chain_write(chain, ray, hit, is_first_reflection ? 0 : ray.flag, width);

    bool may_go_on = chain_is_shaded(ray) && chain.event < MOST_EVENTS;
    goes_on = chain.event < 0 || (may_go_on && (request.skips_diffuse || chain_goes_on(hit)));
    if (chain.event >= 0) {
      /* The fog along the last ray is left to light_frag. */
      chain.throughput *= hit_transmittance(ray);
      chain_scatter(chain, ray, hit, point, goes_on);
    }
    else {
      ray = through;
    }
  }
}
