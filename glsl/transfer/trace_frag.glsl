/* Casts diffuse rays from a list of points, and writes where each lands and what it would bring back from there.
 *
 * A ray goes straight through glass, and takes its last face as translucent. Cycles' Filter Glossy does much the same. */

#define LIGHT_LIST

#include "rays/hit_lib.glsl"
#include "rays/sample_lib.glsl"
#include "transfer/list_lib.glsl"
#include "transfer/patch_lib.glsl"

uniform sampler2D u_starts; /* Each has its position and its row of `u_points`, and then its normal. */
uniform sampler2D u_points;
uniform int u_rays; /* Each start casts this many. */
uniform int u_most_glass;
uniform float u_blurred_share;

out vec4 o_position; /* The instance id plus one is in w. */
out vec4 o_normal;   /* It is on the side whose light the ray brings. */
out vec4 o_albedo;   /* The patch is in w. */

#define HIT_LIFT 1e-5

void main()
{
  int index = min(list_index(), u_count - 1);
  vec4 start = texelFetch(u_starts, table_texel(2 * (index / u_rays)), 0);
  vec3 N = texelFetch(u_starts, table_texel(2 * (index / u_rays) + 1), 0).xyz;
  vec2 point = texelFetch(u_points, ivec2(index % u_rays, int(start.w)), 0).xy;
  uint seed = pcg_hash(floatBitsToUint(point.x)) + floatBitsToUint(point.y);

  Ray ray = bvh_ray();
  ray.origin = start.xyz;
  ray.direction = sample_frame(N) * sample_cosine(point);
  ray.flag = FLAG_DIFFUSE;
  ray.wants_nearest = true;
  o_position = o_normal = o_albedo = vec4(0.0);
  int panes = 0;
  bool goes_on;
  do {
    ray.t_max = FAR;
    ray.tint = vec3(1.0);
    ray.chance = hash_to_float(seed++);
    bvh_trace(ray);
    Found found = hit_found(ray);
    float clear = luminance(found.glass) / max(luminance(found.glass + found.albedo), 1e-9);
    bool is_glass = hash_to_float(seed++) < clear;
    bool is_kept = ray.t_max < FAR && (is_glass || panes == 0);
    vec3 albedo = is_glass ? found.glass * 0.92 * u_blurred_share / max(clear, 1e-9) : found.albedo / max(1.0 - clear, 1e-9);
    N = is_glass || hash_to_float(seed++) < found.behind ? -found.Ng : found.Ng;
    if (is_kept) {
      ray.origin += ray.direction * ray.t_max + N * HIT_LIFT * (length(ray.origin) + ray.t_max);
      o_position = vec4(ray.origin, float(found.instance_id + 1));
      o_normal.xyz = N;
      o_albedo.rgb = (panes == 0 ? vec3(1.0) : o_albedo.rgb) * albedo;
      panes += int(is_glass);
    }
    goes_on = is_kept && is_glass && panes <= u_most_glass;
  } while (goes_on);
  o_albedo = vec4(panes > u_most_glass ? vec3(0.0) : o_albedo.rgb, float(patch_at(o_position.xyz, o_normal.xyz)));
}
