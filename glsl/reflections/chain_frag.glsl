/* Follows a pixel's one main reflection or refraction to the first surface that is not sharp, and keeps that surface
 * and the last ray (primary surface replacement). Nothing here depends on a light. Colours are over the traced albedo.
 *
 * On a rough surface, the pixels of each 3 x 3 block spread their rays over the lobe. */

#include "bsdf/pixel_lib.glsl"
#include "rays/hit_lib.glsl"
#include "reflections/chain_lib.glsl"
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
out vec4 o_albedo;
out vec4 o_throughput;
out vec4 o_emission;
out vec4 o_mirrored;

#define MOST_EVENTS 8

/* Returns how far a chain takes the place of the bounce light in a lobe. A faint or a rough one is not worth a ray. */
float chain_sharpness(PixelBsdf bsdf)
{
  float share = luminance(bsdf.specular) / max(luminance(bsdf.specular + bsdf.diffuse), 1e-9);
  return bsdf.traced * smoothstep(0.06, 0.1, share) * (1.0 - smoothstep(0.75 * SHARP_BELOW, SHARP_BELOW, bsdf.roughness));
}

float chain_blur(float roughness)
{
  return smoothstep(0.03, 0.08, roughness);
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel * u_step, 0));
  bool is_clear = bsdf.transmission + bsdf.transparency > 0.0;
  float sharpness = is_clear ? 0.0 : chain_sharpness(bsdf);
  if (surface.instance_id < 0 || !(is_clear || sharpness > 0.0)) {
    discard;
  }

  /* 1. An opaque pixel reflects by its own normal. A ray finds a clear one again, for its index of refraction. */
  vec3 P = ray_position(surface, pixel);
  vec3 V = unit(u_eye.xyz - P * u_eye.w);
  vec3 N = unit(surface.N);
#ifdef DETAILED
  N = detail_at(surface, pixel).N;
#endif
  vec2 point = 0.5 + 0.5 * lattice(block_slot(pixel + u_first_pixel), 9.0);
  float width = abs(dot(u_pixel_size, vec4(P, 1.0)));
  float blur = is_clear ? 0.0 : chain_blur(bsdf.roughness);
  Microfacet lobe = microfacet_of(closure_valid_normal(N, surface.Ng, V), vec3(0.0), vec2(bsdf.roughness * bsdf.roughness));
  vec3 R = reflect(-V, microfacet_sample(lobe, V, blur * sample_disc(point)));
  Ray ray = hit_ray(P + surface.Ng * surface_lift(P, width), R - 2.0 * surface.Ng * min(dot(R, surface.Ng), 0.0));
  hit_count_bounce(ray, PATH_GLOSSY | PATH_REFLECTION);
  ray.chance = STOPS_AT_HALF_OPAQUE;
  if (is_clear) {
    ray = hit_camera_ray(P, surface.Ng, V, width / float(u_step), bsdf.transparency > 0.0);
  }
  vec3 throughput = (is_clear ? vec3(1.0) : sharpness * bsdf.specular) / pixel_traced_albedo(bsdf);

  /* 2. The chain. Each turn writes the outputs as if it were the last. */
  o_mirrored = vec4(0.0, 0.0, sharpness, blur);
  vec3 absorption = vec3(0.0);
  bool goes_on = true;
  for (int event = 0; goes_on; event++) {
    hit_find(ray);
    HitRequest request = hit_request(0.5);
    request.width = width;
    request.skips_diffuse = is_clear && event == 0;
    Hit hit = hit_shade(ray, request);
    bool is_found = hit_is_found(ray);
    bool is_first_reflection = !is_clear && event == 0;
    throughput *= exp(-absorption * (is_found ? ray.t_max : 0.0));
    o_mirrored.xy = !is_first_reflection ? o_mirrored.xy : is_found ? vec2(0.0, min(1.0 / ray.t_max, 6e4)) : vec2(1.0, 0.0);
    bool is_shaded = is_found && all(lessThanEqual(ray.depths, u_bounces));
    o_end = vec4(is_found ? hit_origin(hit, hit.surface.Ng) : ray.origin, float(hit.surface.instance_id + 1));
    o_way = chain_way_packed(hit.bsdf.N, ray.direction, is_found ? ray.t_max : 0.0, is_first_reflection ? 0 : ray.flag);
    o_albedo = vec4(is_shaded ? throughput * bsdf_reflecting_albedo(hit.bsdf) : vec3(0.0), blur);
    o_throughput = vec4(throughput, sharpness);
    o_emission = vec4(hit.emission, float(hit.tint));

    float through = luminance(hit.bsdf.transmission);
    float straight = luminance(hit.bsdf.transparency);
    float mirrored = hit.bsdf.roughness < SHARP_BELOW ? luminance(hit.bsdf.specular) : 0.0;
    goes_on = max(max(through, straight), mirrored) > luminance(hit.bsdf.diffuse + hit.bsdf.sheen) || request.skips_diffuse;
    goes_on = goes_on && is_shaded && event < MOST_EVENTS;
    bool is_straight = straight > through;
    blur = goes_on && !is_straight ? max(blur, chain_blur(hit.bsdf.roughness)) : blur;
    Scatter s = bsdf_sample(hit.bsdf, hit.surface.Ng, is_straight ? LOBE_TRANSPARENT : LOBE_BASE, mix(vec2(0.5), point, blur), ALWAYS_REFRACTS);
    throughput *= s.weight;
    absorption = hit_absorption_after(hit, s, absorption);
    hit_continue(ray, hit, s);
    ray.chance = STOPS_AT_HALF_OPAQUE;
  }
}
