/* One more path for each pixel: the light that other surfaces send to its diffuse colour, or all that its GLOSS mirrors.
 *
 * Every surface that a path meets is matte, and sends one shadow ray. Glass is passed straight through, and blurs the
 * lights behind it, as Cycles' Filter Glossy does. LISTED is defined. */

#include "lib/ggx_lib.glsl"
#include "lib/instance_lib.glsl"
#include "lib/listed_lib.glsl"
#include "lib/paint_lib.glsl"
#include "lib/sky_cap_lib.glsl"
#include "rays/choose_lib.glsl"
#include "rays/hit_lib.glsl"
#include "rays/round_lib.glsl"

uniform sampler2D u_start;
uniform sampler2D u_facing;
uniform vec4 u_pixel_size;
uniform vec4 u_eye;
uniform vec4 u_factors;  /* of the lights, the glows and the mirrored world; the most that one bounce may give a pixel */
uniform ivec2 u_bounces; /* the most matte surfaces on a path, and the most faces of glass */

/* Of the size of the numbers that a hit came from. */
#define HIT_LIFT 1e-5
/* The exponent of the lobe that light from behind glass is blurred by. */
#define GLASS_BLUR 8.0
#define LEAST_SURVIVAL 0.1

vec3 path_above(vec3 L, vec3 Ng)
{
  return L - 2.0 * Ng * min(dot(L, Ng), 0.0);
}

vec3 path_mirrored_world(vec3 L, float roughness)
{
#ifdef SKY
  vec3 radiance = vec3(1.0);
#ifdef MAP
  listed_load(0);
  radiance = textureLod(u_radiance, equirectangular(L * light_axes()), 0.0).rgb;
  radiance *= sky_share(roughness, luminance(radiance));
#endif
  return radiance * listed_texel(6).rgb * u_factors.z / u_sky.sun_power.w;
#else
  return vec3(0.0);
#endif
}

vec3 path_direct(Ray spent, vec3 P, Found found, vec3 N, bool is_glass, inout int turns, inout uint seed)
{
  Offer offer = choose_light(P, N, found.row, seed);
  float lobe = 0.5 * (GLASS_BLUR + 1.0) * pow(max(dot(offer.L, spent.direction), 1e-4), GLASS_BLUR);
  offer.light *= is_glass ? lobe / max(dot(offer.L, N), 0.05) : 1.0;
  Ray ray = tree_ray();
  ray.origin = P;
  ray.direction = offer.L;
  ray.reach = offer.reach;
  ray.turns = turns;
  bool casts = listed_texel(LISTED_TEXELS * offer.source + 6).w > 0.5;
  ray.tint = vec3(float(casts && spent.tint.g > 0.0 && dot(offer.light, offer.light) > 0.0));
  listed_mask = int(listed_texel(LISTED_TEXELS * offer.source + 7).w);
  tree_trace(ray);
  turns = ray.turns;
  return offer.light * (casts ? ray.tint : vec3(1.0));
}

void main()
{
  ivec2 pixel = min(round_pixel(), textureSize(u_face, 0) - 1);
  vec4 start = texelFetch(u_start, pixel, 0);
  vec4 facing = texelFetch(u_facing, pixel, 0);
  vec3 Ng = texelFetch(u_face, pixel, 0).xyz;
  uvec2 place = uvec2(pixel + u_first_pixel);
  uint seed = scramble(scramble(scramble(uint(u_rays.x)) + place.x) + place.y);
  /* Pixels that run in step end their paths together. */
  uint fate = scramble(scramble(scramble(~uint(u_rays.x)) + (place.x >> 2u)) + (place.y >> 1u));

  Ray ray = tree_ray();
  vec2 point = round_point(pixel, u_rays.x);
#ifdef GLOSS
  float roughness = floor(facing.w) / 127.0;
  mat3 axes = aim_frame(facing.xyz);
  vec3 V = unit(u_eye.xyz - start.xyz * u_eye.w) * axes;
  vec4 aim = ggx_aim(max(roughness * roughness, 1e-4), fract(facing.w), unit(vec3(V.xy, max(V.z, 0.02))), aim_disc(point));
  ray.direction = path_above(axes * aim.xyz, Ng);
  ray.flag = FLAG_GLOSSY;
  float weight = aim.w;
  float worth = min(4.0 * start.w, 1.0);
#else
  float side = choose_random(seed) < facing.w ? -1.0 : 1.0;
  Ng *= side;
  ray.direction = path_above(aim_frame(facing.xyz * side) * aim_cosine(point), Ng);
  ray.flag = FLAG_DIFFUSE;
  float roughness = 1.0;
  float weight = 1.0;
  float worth = 1.0;
#endif
  weight = start.w < 0.0 ? 0.0 : weight;
  ray.origin = start.xyz + Ng * (LIFT * abs(dot(u_pixel_size, vec4(start.xyz, 1.0))) + POSITION_ROUNDING * length(start.xyz));
  ray.wants_nearest = true;

  vec3 sum = vec3(0.0);
  vec3 carried = vec3(float(weight > 0.0));
  ivec2 met = ivec2(0);
  while (dot(carried, carried) > 0.0 && ray.turns >= 0) {
    ray.reach = FAR;
    ray.tint = vec3(1.0);
    ray.chance = choose_random(seed);
    listed_mask = -1;
    tree_trace(ray);
    Found found = hit_found(ray);
    bool is_hit = ray.reach < FAR;
    /* Later, shadow rays have counted the world and what shines. */
    bool is_mirrored = ray.flag == FLAG_GLOSSY;
#ifdef GLOSS
    vec3 seen = is_hit ? found.glow * u_factors.y * paint_mirrors(roughness) : path_mirrored_world(ray.direction, roughness);
    sum += is_mirrored ? carried * seen : vec3(0.0);
#endif

    float clear = luminance(found.glass) / max(luminance(found.glass + found.albedo), 1e-9);
    bool is_glass = choose_random(seed) < clear;
    met += ivec2(!is_glass, is_glass);
    carried *= is_glass ? found.glass / max(clear, 1e-9) : found.albedo / max(1.0 - clear, 1e-9);
    carried = is_hit && all(lessThanEqual(met, u_bounces)) ? carried : vec3(0.0);
    vec3 N = choose_random(seed) < found.behind || is_glass ? -found.Ng : found.Ng;
    float reach = is_hit ? ray.reach : 0.0;
    vec3 P = ray.origin + ray.direction * reach + N * HIT_LIFT * (length(ray.origin) + reach);

    ray.tint = vec3(float(dot(carried, carried) > 0.0 && !(is_glass && is_mirrored)));
    int turns = ray.turns;
    vec3 given = carried * path_direct(ray, P, found, N, is_glass, turns, seed) * u_factors.x;
    given = ray.tint.g > 0.0 ? given : vec3(0.0);
    sum += given * min(u_factors.w / max(start.w * dot(abs(given), vec3(1.0)), 1e-20), 1.0);

    point.x = choose_random(seed);
    point.y = choose_random(seed);
    ray.turns = turns;
    ray.origin = P;
    ray.direction = is_glass ? ray.direction : aim_frame(N) * aim_cosine(point);
    ray.flag = is_glass ? ray.flag : FLAG_DIFFUSE;
    float survival = is_glass ? 1.0 : clamp(worth * max(max(carried.r, carried.g), carried.b), LEAST_SURVIVAL, 1.0);
    bool goes_on = choose_random(fate) < survival && (met.x < u_bounces.x || is_glass);
    carried = goes_on ? carried / survival : vec3(0.0);
  }
  round_store(round_pixel(), vec4(mix(vec3(0.0), sum, lessThan(abs(sum), vec3(1e20))), 1.0) * weight, ray.turns < 0);
}
