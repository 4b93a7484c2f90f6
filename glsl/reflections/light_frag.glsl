/* Lights the chains' ends with one shadow ray each, and with their patch's bounce light. */

#define LIGHT_LIST

#include "rays/cache_lib.glsl"
#include "rays/direct_lib.glsl"
#include "reflections/chain_lib.glsl"
#ifdef FOG
#include "fog/scatter_lib.glsl"
#endif

uniform sampler2D u_end;
uniform sampler2D u_way;
uniform sampler2D u_colors;
#ifdef FOG_GRIDS
layout(rgba32f) uniform image2D u_emission; /* The grids may have taken the last sampler. */
#else
uniform sampler2D u_emission;
#endif
uniform ivec2 u_first_texel;
uniform int u_inside_flag; /* Only instances with this flag shadow what is inside glass. */

out vec4 o_light; /* It is filtered. It is the light on a white surface for a sharp chain, and all that a rough one shows. */
out vec4 o_seen;  /* It is the emission, the lamps and the world that a sharp chain shows. */
#ifdef FOG
out vec4 o_fog; /* It is filtered too. It is what the fog along the last ray scatters. */

#define FOG_POINTS 4
#endif

/* The cache's tables before this one are the first hits'. */
#define CHAINS_TABLE 2

/* Returns the bounce light of a patch nearby, so that the filter hides the patches' edges. */
vec3 bounce_light(vec3 P, vec3 N, vec2 point)
{
#ifdef CACHE
  vec4 own = cache_light(cache_patch(P, N), CHAINS_TABLE);
  vec4 other = cache_light(cache_patch(P + sample_frame(N) * vec3(own.w * sample_disc(point), 0.0), N), CHAINS_TABLE);
  /* A patch that is far brighter lies in another room. */
  return other.w > 0.0 && luminance(abs(other.rgb)) < 4.0 * luminance(abs(own.rgb)) ? other.rgb : own.rgb;
#else
  return vec3(0.0);
#endif
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 way = texelFetch(u_way, pixel, 0);
  if (way.y == 0.0) {
    discard;
  }
  vec4 end = texelFetch(u_end, pixel, 0);
  Receiver at;
  at.P = end.xyz;
  at.N = normal_unpacked(way.x);
  at.instance_id = int(end.w) - 1;
  at.depth = 1;
  ivec2 place = pixel + u_first_texel;
  vec2 point = screen_lattice(place.yx);
  Connection chosen = direct_choose(at, point, fract(dither(vec2(place)) * vec2(1.0, 5.0)), true, true);
  chosen.light = end.w > 0.0 ? chosen.light : vec3(0.0);
  int steps_left = MAX_STEPS;
  int blockers = (int(way.w) & CHAIN_INSIDE) != 0 ? u_inside_flag : FLAG_CASTS;
  vec3 light = graph_finite(chosen.light * direct_visibility(chosen, at.P, blockers, steps_left)) + bounce_light(at.P, at.N, point);

#ifdef FOG_GRIDS
  vec4 emission = imageLoad(u_emission, pixel);
#else
  vec4 emission = texelFetch(u_emission, pixel, 0);
#endif
  vec3 seen = emission.rgb * lights_emission_tint(at.instance_id, int(emission.w));
  vec3 L = normal_unpacked(way.y);
  int flag = int(way.w) & (CHAIN_INSIDE - 1);
  at.P -= L * way.z;
  at.instance_id = -1;
  float t_max = end.w > 0.0 ? way.z : FAR;
  seen += end.w > 0.0 || flag == FLAG_SEEN ? vec3(0.0) : lights_hit_world(at, L, flag, 0.0);
  vec4 colors = texelFetch(u_colors, pixel, 0);
#ifdef FOG
  FogRay ray = fog_ray(at.P, L, t_max, flag == 0 ? FLAG_GLOSSY : flag, 1, FOG_POINTS);
  ray.jitter = screen_lattice(place).y;
  ray.point = point;
  ray.pick = dither(vec2(place));
  Scattering s = fog_no_scattering(screen_lattice(place).x);
  fog_scatter(s, ray);
  vec3 scattered = fog_chosen_light(s) * direct_visibility(s.chosen, s.P, FLAG_CASTS, steps_left);
  scattered += fog_emission(at.P, L, u_unlisted_share >= 0 ? t_max : 0.0, ray.flag, FOG_POINTS, ray.jitter);
  o_fog = vec4(chain_throughput(colors) * scattered, 1.0);
  vec3 transmittance = fog_transmittance(at.P, L, t_max, ray.flag, 0.5);
  light *= transmittance;
  seen *= transmittance;
#endif
  seen += lights_hit_lamps(at, L, vec2(0.0, t_max), flag, 0.0);

  bool is_sharp = (int(way.w) & CHAIN_SHARP) != 0;
  seen = chain_throughput(colors) * graph_finite(seen);
  o_light = vec4(is_sharp ? light : chain_albedo(colors) * light + seen, is_sharp && end.w == 0.0 ? 0.0 : 1.0);
  o_seen = vec4(is_sharp ? seen : vec3(0.0), 0.0);
}
