/* Casts diffuse rays from a list of points, and writes where each lands and what it would bring back from there.
 *
 * A ray is refracted through glass, and takes its last face as translucent. Cycles' Filter Glossy does much the same. */

#define LIGHT_LIST

#include "rays/cache_lib.glsl"
#include "rays/hit_lib.glsl"
#include "transfer/list_lib.glsl"

uniform sampler2D u_starts; /* Each has its position and its row of `u_points`, and then its normal. */
uniform sampler2D u_points;
uniform int u_rays; /* Each start casts this many. */
uniform ivec2 u_allows; /* These are reflective caustics, and the count of glass faces that a ray may pass. */
uniform float u_blur;

out vec4 o_position; /* The instance id plus one is in w. */
out vec4 o_normal;   /* It is on the side whose light the ray brings. */
out vec4 o_albedo;   /* The patch is in w. */

void main()
{
  int index = min(list_index(), u_count - 1);
  vec4 start = texelFetch(u_starts, table_texel(2 * (index / u_rays)), 0);
  vec3 N = texelFetch(u_starts, table_texel(2 * (index / u_rays) + 1), 0).xyz;
  vec2 point = texelFetch(u_points, ivec2(index % u_rays, int(start.w)), 0).xy;
  uint seed = pcg_hash(floatBitsToUint(point.x)) + floatBitsToUint(point.y);

  vec3 l = sample_cosine(point);
  Ray ray = hit_ray(start.xyz, sample_frame(N) * l);
  hit_count_bounce(ray, PATH_DIFFUSE | PATH_REFLECTION);
  o_position = o_normal = o_albedo = vec4(0.0);
  int panes = 0;
  bool goes_on;
  do {
    ray.chance = hash_to_float(seed++);
    hit_find(ray);
    Hit hit = hit_shade(ray, hit_request(hash_to_float(seed++)));
    bsdf_keep(hit.bsdf, u_allows.x == 1, u_allows.y > 0);
    vec3 albedo = bsdf_reflecting_albedo(hit.bsdf);
    N = hit.bsdf.is_translucent ? -hit.surface.Ng : hit.surface.Ng;
    bool is_glass = false;
    bool is_found = hit_is_found(ray);
#ifdef GLASS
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
      o_position = vec4(hit_origin(hit, N), float(hit.surface.instance_id + 1));
      o_normal.xyz = N;
      o_albedo.rgb = (panes == 0 ? vec3(1.0) : o_albedo.rgb) * albedo;
      panes += int(is_glass);
    }
    goes_on = is_kept && is_glass && panes <= u_allows.y;
  } while (goes_on);
  o_albedo = vec4(panes > u_allows.y ? vec3(0.0) : o_albedo.rgb, float(cache_patch(o_position.xyz, o_normal.xyz)));
}
