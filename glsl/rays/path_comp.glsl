/* One more path for each pixel: the light that other surfaces send to its diffuse colour, or all that its SPECULAR mirrors.
 *
 * Every surface that a path meets is matte, and sends one shadow ray. Glass is passed straight through, to the world
 * and to emissive meshes but not to lamps, which Cycles hardly finds there. */

#define LIGHT_LIST

#include "lib/ggx_lib.glsl"
#include "lib/instance_lib.glsl"
#include "lib/light_list_lib.glsl"
#include "lib/bsdf_lib.glsl"
#include "rays/light_select_lib.glsl"
#include "rays/hit_lib.glsl"
#include "rays/sampler_lib.glsl"
#ifdef SKY
#include "rays/mirrored_lib.glsl"
#endif

uniform sampler2D u_start;
uniform sampler2D u_facing;
uniform vec4 u_pixel_size;
uniform vec4 u_eye;
uniform vec4 u_factors;  /* of the lights, the emission and the mirrored world; the most that one bounce may give a pixel */
uniform ivec2 u_bounces; /* the most matte surfaces on a path, and the most faces of glass */
uniform float u_blurred_share; /* of bounce light, which one such face lets through */

/* Of the size of the numbers that a hit came from. */
#define HIT_LIFT 1e-5
#define LEAST_SURVIVAL 0.1

vec3 path_above(vec3 L, vec3 Ng)
{
  return L - 2.0 * Ng * min(dot(L, Ng), 0.0);
}

vec3 path_world(vec3 L)
{
  vec3 radiance = vec3(0.0);
#ifdef SKY
  radiance = light_list_texel(6).rgb * u_factors.x / u_sky.sun_power.w;
#ifdef MAP
  light_list_load(0);
  radiance *= sky_texel(L).rgb;
#endif
#endif
  return radiance;
}

vec3 path_direct(vec3 P, vec3 N, ivec2 at, bool is_wanted, inout int steps_left, inout uint seed)
{
  LightCandidate candidate = choose_light(P, N, at, seed);
  candidate.light = is_wanted ? candidate.light : vec3(0.0);
  return candidate.light * choose_visibility(candidate, P, steps_left);
}

void main()
{
  ivec2 pixel = min(round_pixel(), textureSize(u_face, 0) - 1);
  vec4 start = texelFetch(u_start, pixel, 0);
  vec4 facing = texelFetch(u_facing, pixel, 0);
  vec3 Ng = texelFetch(u_face, pixel, 0).xyz;
  uvec2 place = uvec2(pixel + u_first_pixel);
  uint seed = pcg_hash(pcg_hash(pcg_hash(uint(u_rays.x)) + place.x) + place.y);
  /* Pixels that run in step end their paths together. */
  uint roulette_seed = pcg_hash(pcg_hash(pcg_hash(~uint(u_rays.x)) + (place.x >> 2u)) + (place.y >> 1u));

  Ray ray = bvh_ray();
  vec2 point = round_point(pixel, u_rays.x);
#ifdef SPECULAR
  float roughness = floor(facing.w) / 127.0;
  mat3 axes = sample_frame(facing.xyz);
  float alpha = max(roughness * roughness, 1e-3);
  vec3 V = unit(u_eye.xyz - start.xyz * u_eye.w) * axes;
  V = unit(vec3(V.xy, max(V.z, 0.02)));
  vec4 sampled = ggx_sample(alpha, fract(facing.w), V, sample_disc(point));
  ray.direction = path_above(axes * sampled.xyz, Ng);
  ray.flag = FLAG_GLOSSY;
  float weight = sampled.w;
  float worth = min(4.0 * start.w, 1.0);
#else
  float side = choose_random(seed) < facing.w ? -1.0 : 1.0;
  Ng *= side;
  ray.direction = sample_frame(facing.xyz * side) * sample_cosine(point);
  ray.flag = FLAG_DIFFUSE;
  float weight = 1.0;
  float worth = 1.0;
#endif
  weight = start.w < 0.0 ? 0.0 : weight;
  ray.origin = start.xyz + Ng * (LIFT * abs(dot(u_pixel_size, vec4(start.xyz, 1.0))) + POSITION_ROUNDING * length(start.xyz));

  vec3 bright = vec3(0.0);
#ifdef SPECULAR
#ifdef SKY
  Mirror mirror;
  mirror.N = facing.xyz;
  mirror.V = axes * V;
  mirror.alpha = alpha;
  mirror.f0 = fract(facing.w);
  vec3 world = light_list_texel(6).rgb * u_factors.z;
  light_list_load(0);
  vec3 beyond = world * world_by_bsdf(mirror, ray.direction);
#ifdef MAP
  LightSample to_sky = world_by_light(mirror, point.yx);
  Ray other = ray;
  other.direction = path_above(to_sky.L, Ng);
  other.t_max = FAR;
  other.tint = vec3(float(start.w > 0.0 && to_sky.weight.g > 0.0));
  light_list_mask = -1;
  bvh_trace(other);
  ray.steps_left = other.steps_left;
  bright = world * to_sky.weight.rgb * other.tint;
#endif
#else
  vec3 beyond = vec3(0.0);
#endif
#endif

  ray.wants_nearest = true;
  vec3 sum = vec3(0.0);
  vec3 throughput = vec3(float(weight > 0.0 && dot(ray.direction, Ng) >= 0.0));
  ivec2 met = ivec2(0);
  bool is_glazed = false;
  while (dot(throughput, throughput) > 0.0 && ray.steps_left >= 0) {
    ray.t_max = FAR;
    ray.tint = vec3(1.0);
    ray.chance = choose_random(seed);
    light_list_mask = -1;
    bvh_trace(ray);
    Found found = hit_found(ray);
    bool is_hit = ray.t_max < FAR;
    vec3 emission = found.emission * u_factors.y;
#ifdef SPECULAR
    sum += ray.flag == FLAG_GLOSSY ? throughput * (is_hit ? emission * bsdf_traced_share(roughness) : beyond) : vec3(0.0);
#endif
    /* Shadow rays have counted what shines, unless glass stopped them. */
    vec3 given = is_glazed ? throughput * (is_hit ? emission : path_world(ray.direction)) : vec3(0.0);

    float clear = luminance(found.glass) / max(luminance(found.glass + found.albedo), 1e-9);
    bool is_glass = choose_random(seed) < clear;
    float unreflected = 0.96 * (1.0 - ggx_fresnel(abs(dot(found.Ng, ray.direction))));
    is_glazed = is_glass && ray.flag == FLAG_DIFFUSE;
    unreflected *= is_glazed ? u_blurred_share : 1.0;
    met += ivec2(!is_glass, is_glass);
    throughput *= is_glass ? found.glass * unreflected / max(clear, 1e-9) : found.albedo / max(1.0 - clear, 1e-9);
    throughput = is_hit && all(lessThanEqual(met, u_bounces)) ? throughput : vec3(0.0);
    vec3 N = choose_random(seed) < found.behind || is_glass ? -found.Ng : found.Ng;
    float t_max = is_hit ? ray.t_max : 0.0;
    vec3 P = ray.origin + ray.direction * t_max + N * HIT_LIFT * (length(ray.origin) + t_max);

    int steps_left = ray.steps_left;
    given += throughput * path_direct(P, N, ivec2(found.instance_id, met.x), dot(throughput, throughput) > 0.0 && !is_glass, steps_left, seed) * u_factors.x;
    sum += given * min(u_factors.w / max(start.w * dot(abs(given), vec3(1.0)), 1e-20), 1.0);

    point.x = choose_random(seed);
    point.y = choose_random(seed);
    ray.steps_left = steps_left;
    ray.origin = P;
    ray.direction = is_glass ? ray.direction : sample_frame(N) * sample_cosine(point);
    ray.flag = is_glass ? ray.flag : FLAG_DIFFUSE;
    float survival = is_glass ? 1.0 : clamp(worth * max(max(throughput.r, throughput.g), throughput.b), LEAST_SURVIVAL, 1.0);
    bool goes_on = choose_random(roulette_seed) < survival && (met.x < u_bounces.x || is_glass);
    throughput = goes_on ? throughput / survival : vec3(0.0);
  }
  sum = (sum * weight + bright) * surface_coincident_share(pixel);
  round_store(round_pixel(), vec4(mix(vec3(0.0), sum, lessThan(abs(sum), vec3(1e20))), weight), ray.steps_left < 0);
}
