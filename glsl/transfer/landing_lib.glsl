/* Casts a diffuse ray, and finds where it lands and what it would bring back from there.
 *
 * The ray is refracted through glass, and takes its last face as translucent. Cycles' Filter Glossy does much the same. */

#include "rays/cache_lib.glsl"
#include "rays/hit_lib.glsl"

uniform ivec2 u_allows; /* These are reflective caustics, and the count of glass faces that a ray may pass. */
uniform float u_blur;

struct Landing {
  vec3 P;
  vec3 N;          /* It is on the side whose light the ray brings. */
  int instance_id; /* It is negative if the ray met nothing. */
  vec3 albedo;
};

/* `is_through` tells that the ray leaves a translucent surface by its far side. */
Landing landing_of(vec3 origin, vec3 N, vec2 point, bool is_through)
{
  uint seed = pcg_hash(floatBitsToUint(point.x)) + floatBitsToUint(point.y);
  vec3 l = sample_cosine(point);
  Ray ray = hit_ray(origin, sample_frame(N) * l);
  hit_count_bounce(ray, PATH_DIFFUSE | (is_through ? PATH_TRANSMISSION : PATH_REFLECTION));
  Landing landing;
  landing.P = landing.N = landing.albedo = vec3(0.0);
  landing.instance_id = -1;
  int panes = 0;
  bool goes_on = true;
#ifdef TRANSMISSION
  /* If the test came last, Mesa 22 on Vulkan would turn over the normals of the rays that land early. */
  while (goes_on)
#endif
  {
    ray.chance = hash_to_float(seed++);
    hit_find(ray);
    Hit hit = hit_shade(ray, hit_request(hash_to_float(seed++)));
    bsdf_keep(hit.bsdf, u_allows.x == 1, u_allows.y > 0);
    vec3 albedo = bsdf_reflecting_albedo(hit.bsdf);
    vec3 transmittance = hit_transmittance(ray);
    N = hit.bsdf.is_translucent ? -hit.surface.Ng : hit.surface.Ng;
    bool is_glass = false;
    bool is_found = hit_is_found(ray);
#ifdef TRANSMISSION
    float clear = luminance(hit.bsdf.transmission) / max(luminance(hit.bsdf.transmission + albedo), 1e-9);
    /* Behind the first face only the refracted ray counts, so it is always followed. */
    clear = panes > 0 ? float(clear > 0.0) : clear;
    is_glass = hash_to_float(seed++) < clear;
    bsdf_blur(hit.bsdf, 0.5 * sqrt(max(1.0 - l.z / (PI * max(u_blur, 1e-20)), 0.0)));
    point.x = hash_to_float(seed++);
    point.y = hash_to_float(seed++);
    Scatter s = bsdf_sample(hit.bsdf, hit.surface.Ng, LOBE_BASE, point, ALWAYS_REFRACTS);
    albedo = is_glass ? s.weight * float((s.path & PATH_TRANSMISSION) != 0) / clear : albedo / max(1.0 - clear, 1e-9);
    N = is_glass ? -hit.surface.Ng : N;
    hit_continue(ray, hit, s);
#endif
    bool is_kept = is_found && (is_glass || panes == 0);
    if (is_kept) {
      landing.P = hit_origin(hit, N);
      landing.instance_id = hit.surface.instance_id;
      landing.N = N;
      landing.albedo = (panes == 0 ? vec3(1.0) : landing.albedo) * albedo * transmittance;
      panes += int(is_glass);
    }
    goes_on = is_kept && is_glass && panes <= u_allows.y;
  }
  landing.albedo *= float(panes <= u_allows.y);
  return landing;
}
