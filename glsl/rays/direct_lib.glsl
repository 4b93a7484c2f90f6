/* One shadow ray for all lights. A few of them each offer a sample, and one of those is chosen by the light that it
 * brings (resampled importance sampling, Talbot et al. 2005). The receiver is white and diffuse unless it SCATTERS.
 * With ANY_SIDE, one without a normal takes all light alike. */

#include "rays/bvh_lib.glsl"
#include "rays/lights_lib.glsl"
#ifdef SCATTERS
#include "bsdf/bsdf_lib.glsl"

Bsdf direct_bsdf;
#endif

struct Reservoir {
  Connection chosen;
  float total;
  float chance;
};

/* Casts the shadow ray from `origin`, and returns the share of the light that fog and the instances with that flag let
 * through. */
vec3 direct_visibility(Connection way, vec3 origin, int flag, inout int steps_left)
{
  Ray ray = bvh_ray();
  ray.flag = flag;
#ifdef UNSAMPLED
  if (way.source == 0 && flag == FLAG_CASTS) {
    bvh_make_diffuse(ray);
  }
#endif
  ray.origin = origin;
  ray.direction = way.L;
  ray.t_max = way.t_max;
  ray.steps_left = steps_left;
  bool casts = light_list_row(way.source, LISTED_COLOR).w > 0.5;
  ray.tint = vec3(float(casts && dot(way.light, way.light) > 0.0));
  light_list_mask = int(light_list_row(way.source, LISTED_LISTS).w);
  bvh_trace(ray);
  steps_left = ray.steps_left;
#ifdef FOG
  ray.tint *= fog_transmittance(origin, way.L, dot(ray.tint, ray.tint) > 0.0 ? way.t_max : 0.0, FLAG_CASTS, fog_jitter(origin, way.L));
#endif
  return casts ? ray.tint : vec3(1.0);
}

/* Multiplies a connection's light by what the receiver makes of it. */
void direct_receive(inout Connection way, Receiver at)
{
#ifdef SCATTERS
  way.light *= bsdf_eval(direct_bsdf, way.L, way.pdf, lights_rays(way.source));
#else
  vec2 factors = vec2(max(dot(at.N, way.L), 0.0), float((lights_rays(way.source) & FLAG_DIFFUSE) != 0));
#ifdef ANY_SIDE
  factors = dot(at.N, at.N) > 0.0 ? factors : vec2(1.0, float((lights_rays(way.source) & FLAG_GLOSSY) != 0));
#endif
  way.light *= factors.x * factors.y;
#endif
  way.light *= lights_reach(way.source, at);
}

/* The weight is a square root, so that a bright light which is blocked leaves rays for a dim one. */
void direct_offer(inout Reservoir reservoir, Connection way, Receiver at)
{
  direct_receive(way, at);
  float weight = sqrt(luminance(abs(way.light)));
  reservoir.total += weight;
  float probability = weight / max(reservoir.total, 1e-30);
  if (reservoir.chance < probability) {
    reservoir.chosen = way;
    reservoir.chosen.light /= weight;
    reservoir.chance /= probability;
  }
  else {
    reservoir.chance = (reservoir.chance - probability) / (1.0 - probability);
  }
}

/* Returns a connection whose light is an estimate of all that the receiver would send on without shadows, from
 * the sky or the lamps or both. */
Connection direct_choose(Receiver at, vec2 point, vec2 chances, bool has_sky, bool has_lamps)
{
  Reservoir reservoir;
  reservoir.chosen.L = at.N;
  reservoir.chosen.t_max = reservoir.chosen.pdf = FAR;
  reservoir.chosen.light = vec3(0.0);
  reservoir.chosen.source = 0;
  reservoir.total = 0.0;
  reservoir.chance = chances.x;
#ifdef SKY
  Connection to_sky = lights_sample_sky(at, point);
  to_sky.light *= float(has_sky);
  direct_offer(reservoir, to_sky, at);
#endif
#ifdef METERED
  if (lights_metered >= FIRST_LAMP && has_lamps) {
    direct_offer(reservoir, lights_sample(lights_metered, at, point), at);
  }
#else
  int count = has_lamps ? min(u_picks.y, at.depth == 0 ? MAX_FIRST_CANDIDATES : MAX_CANDIDATES) : 0;
  float stride = float(u_picks.y) / float(max(count, 1));
  for (int index = 0; index < count; index++) {
    vec2 pick = light_list_texel(u_picks.x + min(int((float(index) + chances.y) * stride), u_picks.y - 1)).xy;
    Connection way = lights_sample(int(pick.x), at, point);
    way.light *= stride * pick.y;
    direct_offer(reservoir, way, at);
  }
#endif
  Connection chosen = reservoir.chosen;
  chosen.light *= reservoir.total * lights_tint(chosen.source, at.P, chosen.L, chosen.t_max);
  return chosen;
}
