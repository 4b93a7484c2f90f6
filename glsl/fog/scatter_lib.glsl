/* Single scattering along a ray. Each light offers a few points of it, and one of them all is chosen for a shadow ray by
 * the light that it brings. */

#include "fog/fan_lib.glsl"
#include "rays/direct_lib.glsl"

/* The ray, and how it is sampled. */
struct FogRay {
  vec3 origin;
  vec3 direction;
  float t_max;
  int flag;
  int depth;    /* The light has bounced this often when it arrives at the camera. */
  int steps;    /* Each light offers this many points, */
  float jitter; /* with this place in their strata. */
  vec2 point;   /* It is the first one's point on its light. */
  float pick;   /* It picks among many lamps. */
  vec4 width;   /* The dot product of this with (P, 1) is the width over which a cone's edge is smoothed at P. */
};

struct Scattering {
  vec3 light;        /* It is the estimate without shadows. */
  Connection chosen; /* Its own light is that of its point alone. */
  vec3 P;
  float weight;      /* It is the chosen point's, and `total` is that of all. */
  float total;
  float chance;
  vec3 across;       /* It is the weighted sum of the normals of the planes that hold the ray and the ways to the lights. */
  float t_end;       /* No light comes from further along the ray. */
};

/* Its numbers are left to the caller. */
FogRay fog_ray(vec3 origin, vec3 direction, float t_max, int flag, int depth, int steps)
{
  FogRay ray;
  ray.origin = origin;
  ray.direction = direction;
  ray.t_max = t_max;
  ray.flag = flag;
  ray.depth = depth;
  ray.steps = steps;
  ray.width = vec4(0.0);
  return ray;
}

Scattering fog_no_scattering(float chance)
{
  Scattering s;
  s.light = s.across = s.P = s.chosen.light = vec3(0.0);
  s.chosen.L = vec3(0.0, 0.0, 1.0);
  s.chosen.t_max = s.chosen.pdf = FAR;
  s.chosen.source = 0;
  s.weight = s.total = s.t_end = 0.0;
  s.chance = chance;
  return s;
}

/* Returns a way from a point in fog to the listed light, with that light's colour from its nodes. */
Connection fog_connect(int source, vec3 P, vec2 point)
{
  Receiver at;
  at.P = P;
#ifdef SKY
  if (source == 0) {
    return lights_connection(0, sky_sample(P, vec3(0.0), point));
  }
#endif
  at.N = unit(u_light.position.xyz - P);
  Connection way = lights_sample_loaded(source, at, point);
  way.light *= lights_tint(source, P, way.L, way.t_max);
  return way;
}

/* Returns the way to a light from a distance along the ray, with what a length of the ray there scatters of that light.
 * Both are in `at`, and `depth` is the optical depth up to there. The light must be loaded. */
Connection fog_scattered(FogRay ray, int medium, int source, vec2 at, vec3 depth, vec2 point)
{
  vec3 P = ray.origin + ray.direction * at.x;
  Connection way = fog_connect(source, P, point);
  way.light *= fog_field(medium, FIELD_SCATTERING, P) * exp(-depth) * (PI * fog_phase(medium, dot(ray.direction, way.L)));
  way.light = graph_finite(way.light * at.y);
  return way;
}

/* Adds one point to the sums, and perhaps chooses it. */
void fog_offer(inout Scattering s, FogRay ray, float t, Connection way)
{
  float weight = luminance(abs(way.light));
  s.light += way.light;
  s.total += weight;
  s.across += weight * unit(cross(ray.direction, way.L));
  float probability = min(weight / max(s.total, 1e-30), 0.999999);
  if (s.chance < probability) {
    s.chosen = way;
    s.P = ray.origin + ray.direction * t;
    s.weight = weight;
    s.chance /= probability;
  }
  else {
    s.chance = (s.chance - probability) / (1.0 - probability);
  }
}

/* Loads a light, and returns the part of the ray that it lights in a medium. */
Fan fog_lit_part(FogRay ray, int medium, int source)
{
  light_list_load(source);
  fan_soften(abs(dot(ray.width, vec4(u_light.position.xyz, 1.0))) / (length(cross(u_light.position.xyz - ray.origin, ray.direction)) + 1e-18));
  vec2 span = fog_visible_span(medium, ray.origin, ray.direction, lights_reach_fog(source, medium, ray.depth) ? ray.t_max : 0.0, ray.flag);
  return fan_of(ray.origin, ray.direction, span);
}

/* Adds the points of one light in one medium, times a factor. */
void fog_add_light(inout Scattering s, FogRay ray, int medium, int source, float factor)
{
  Fan fan = fog_lit_part(ray, medium, source);
  vec3 depth = vec3(0.0);
  float last = 0.0;
  for (int index = 0; index < (fan_is_lit(fan) ? ray.steps : 0); index++) {
    vec2 at = fan_distance(fan, medium, (float(index) + ray.jitter) / float(ray.steps));
    depth += fog_depth(ray.origin, ray.direction, vec2(last, at.x), ray.flag, index == 0 ? FOG_STEPS : 1, 0.5);
    last = at.x;
    at.y *= factor / float(ray.steps);
    fog_offer(s, ray, at.x, fog_scattered(ray, medium, source, at, depth, fract(ray.point + float(index) * R2_STEPS)));
  }
  s.t_end = fan_is_lit(fan) ? max(s.t_end, fan.span.y) : s.t_end;
}

/* Returns the range of the numbers that fog_source takes. The sky's is -1. Of many lamps it has only some. */
ivec2 fog_sources(int depth)
{
  ivec2 range = ivec2(0, min(u_picks.y, depth == 0 ? MAX_FIRST_CANDIDATES : MAX_CANDIDATES));
#ifdef SKY
  range.x = -1;
#endif
#ifdef METERED
  range = lights_metered < FIRST_LAMP ? ivec2(range.x, 0) : ivec2(0, 1);
#endif
  return range;
}

/* Returns a listed light, and the count of lights that it stands for. */
vec2 fog_source(int number, FogRay ray)
{
  float stride = float(u_picks.y) / float(max(fog_sources(ray.depth).y, 1));
  vec2 pick = light_list_texel(u_picks.x + max(min(int((float(number) + ray.pick) * stride), u_picks.y - 1), 0)).xy * vec2(1.0, stride);
#ifdef METERED
  pick = vec2(lights_metered, 1.0);
#endif
  return number < 0 ? vec2(0.0, 1.0) : pick;
}

/* Adds all lights in all media. */
void fog_scatter(inout Scattering s, FogRay ray)
{
  ivec2 range = fog_sources(ray.depth);
  for (int medium = 0; medium < fog_count(); medium++) {
    for (int number = range.x; number < range.y; number++) {
      vec2 pick = fog_source(number, ray);
      fog_add_light(s, ray, medium, int(pick.x), pick.y);
    }
  }
}

/* Returns the chosen point's light, as an estimate of all the points'. */
vec3 fog_chosen_light(Scattering s)
{
  return s.chosen.light * (s.total / max(s.weight, 1e-30));
}
