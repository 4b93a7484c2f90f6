/* Single scattering along a ray. Each light offers a few points of it, and one of them all is chosen for a shadow ray by
 * the light that it brings. A lamp's points are equiangular (Kulla and Fajardo 2012), and lie within its cone. */

#include "fog/medium_lib.glsl"
#include "rays/direct_lib.glsl"

/* No light comes from beyond this optical depth. */
#define FOG_OPAQUE 8.0
/* A narrower beam is bounded by a cone with this tangent, whose apex float32 can still hold. */
#define NARROWEST_CONE 0.02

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

/* The angles under which a lamp sees a part of a ray. */
struct Fan {
  float t_nearest;
  float height;
  vec2 angles;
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

/* Returns the tangent of half a cone that holds all the loaded lamp's light, or a negative number if none does. */
float fog_cone_tangent()
{
  float cosine = u_light.falloff.z;
  float stretch = u_light.cone_scale.z / min(u_light.cone_scale.x, u_light.cone_scale.y);
  float of_spot = cosine > 0.0 ? stretch * sqrt(1.0 - cosine * cosine) / cosine : 1e4;
  float tangent = light_kind() > KIND_ELLIPSE ? of_spot : u_light.falloff.x > 0.0 ? u_light.falloff.x : 1e4;
  return light_kind() > KIND_POINT || (light_kind() == KIND_POINT && cosine < -0.01) ? -1.0 : max(tangent, NARROWEST_CONE);
}

/* Returns the fan of a span, from the apex of the loaded lamp's cone. Its angles are equal if no light gets there. */
Fan fog_fan(FogRay ray, vec2 span)
{
  float tangent = fog_cone_tangent();
  float cosine = inversesqrt(1.0 + tangent * tangent);
  float size = light_kind() == KIND_POINT ? u_light.axis_u.w / cosine : length(vec2(u_light.axis_u.w, u_light.axis_v.w));
  float setback = tangent < 0.0 || tangent > 100.0 ? 0.0 : size / tangent;
  vec3 offset = u_light.position.xyz - u_light.direction.xyz * setback - ray.origin;
  Fan fan;
  fan.t_nearest = dot(offset, ray.direction);
  vec3 aside = ray.direction * fan.t_nearest - offset;
  /* Within the cone, the angle lies about that of the axis. */
  vec2 axis = vec2(dot(unit(aside), u_light.direction.xyz), dot(ray.direction, u_light.direction.xyz));
  float width = acos(min(cosine / max(length(axis), 1e-9), 1.0));
  vec2 within = clamp(atan(axis.y, axis.x + 1e-20) + vec2(-width, width), -1.5707, 1.5707);
  bool is_bounded = tangent >= 0.0 && (light_kind() != KIND_POINT || tangent <= 100.0);
  vec2 lit = is_bounded ? fan.t_nearest + length(aside) * tan(within) : span;
  span = vec2(max(span.x, lit.x), min(span.y, lit.y));
  /* A large lamp is no brighter from close by. */
  fan.height = sqrt(dot(aside, aside) + 0.25 * u_light.axis_u.w * u_light.axis_u.w) + 1e-6 * abs(fan.t_nearest) + 1e-15;
  fan.angles = span.y > span.x ? atan(clamp((span - fan.t_nearest) / fan.height, -1e4, 1e4)) : vec2(0.0);
  return fan;
}

/* Returns a way from a point in fog to the listed light, with that light's colour from its nodes. */
Connection fog_connect(int source, vec3 P, vec2 point)
{
  Receiver at;
  at.P = P;
#ifdef SKY
  if (source == 0) {
    /* The sky is sampled about a normal. Over all normals, a quarter of the cosine is left. */
    vec2 turn = fract(point.yx * vec2(13.0, 7.0));
    at.N = vec3(2.0 * sqrt(turn.x * (1.0 - turn.x)) * vec2(cos(2.0 * PI * turn.y), sin(2.0 * PI * turn.y)), 2.0 * turn.x - 1.0);
    Connection way = lights_connection(0, sky_sample(P, at.N, point));
    way.light *= 4.0 * max(dot(at.N, way.L), 0.0);
    return way;
  }
#endif
  at.N = unit(u_light.position.xyz - P);
  Connection way = lights_sample_loaded(source, at, point);
  way.light *= lights_tint(source, P, way.L, way.t_max);
  return way;
}

/* Adds what one light gives in one medium, times a factor. */
void fog_offer(inout Scattering s, FogRay ray, int medium, vec2 span, int source, float factor)
{
  light_list_load(source);
  bool is_distant = source == 0 || light_kind() == KIND_SUN;
  Fan fan = fog_fan(ray, span);
  bool is_lit = (is_distant ? span.y > span.x : fan.angles.y > fan.angles.x) && lights_reach_fog(source, medium, ray.depth);
  vec3 depth = vec3(0.0);
  float last = 0.0;
  for (int index = 0; index < (is_lit ? ray.steps : 0); index++) {
    float number = (float(index) + ray.jitter) / float(ray.steps);
    float slope = tan(mix(fan.angles.x, fan.angles.y, number));
    vec2 in_fan = vec2(fan.t_nearest, 0.0) + fan.height * vec2(slope, (1.0 + slope * slope) * (fan.angles.y - fan.angles.x));
    vec2 at = is_distant ? fog_distance(medium, span, number) : in_fan;
    vec3 P = ray.origin + ray.direction * at.x;
    depth += fog_depth(ray.origin, ray.direction, vec2(last, at.x), ray.flag, index == 0 ? FOG_STEPS : 1, 0.5);
    last = at.x;
    Connection way = fog_connect(source, P, fract(ray.point + float(index) * vec2(0.75487767, 0.56984029)));
    way.light *= fog_field(medium, FIELD_SCATTERING, P) * exp(-depth) * (PI * fog_phase(medium, dot(ray.direction, way.L)));
    way.light = graph_finite(way.light * (factor * at.y / float(ray.steps)));

    float weight = luminance(abs(way.light));
    s.light += way.light;
    s.total += weight;
    s.across += weight * unit(cross(ray.direction, way.L));
    float probability = min(weight / max(s.total, 1e-30), 0.999999);
    if (s.chance < probability) {
      s.chosen = way;
      s.P = P;
      s.weight = weight;
      s.chance /= probability;
    }
    else {
      s.chance = (s.chance - probability) / (1.0 - probability);
    }
  }
  float end = is_distant ? span.y : fan.t_nearest + fan.height * tan(fan.angles.y);
  s.t_end = is_lit ? max(s.t_end, end) : s.t_end;
}

/* Adds all lights, or some of many, in all media. */
void fog_scatter(inout Scattering s, FogRay ray)
{
  int count = min(u_picks.y, ray.depth == 0 ? MAX_FIRST_CANDIDATES : MAX_CANDIDATES);
  float stride = float(u_picks.y) / float(max(count, 1));
  int first = 0;
#ifdef SKY
  first = -1;
#endif
#ifdef METERED
  first = lights_metered < FIRST_LAMP ? first : 0;
  count = int(lights_metered >= FIRST_LAMP);
#endif
  for (int medium = 0; medium < fog_count(); medium++) {
    vec2 span = fog_span(medium, ray.origin, ray.direction, vec2(0.0, ray.t_max), ray.flag);
    float clearest = -brightest(-fog_row(medium, 3 + FIELD_EXTINCTION).rgb);
    span.y = fog_has_grid(medium) ? span.y : min(span.y, span.x + FOG_OPAQUE / max(clearest, 0.01 / fog_row(medium, 6).w));
    for (int index = first; index < (span.y > span.x ? count : first); index++) {
      vec2 pick = light_list_texel(u_picks.x + clamp(int((float(index) + ray.pick) * stride), 0, max(u_picks.y - 1, 0))).xy;
      pick.y *= stride;
#ifdef METERED
      pick = vec2(lights_metered, 1.0);
#endif
      fog_offer(s, ray, medium, span, index < 0 ? 0 : int(pick.x), index < 0 ? 1.0 : pick.y);
    }
  }
}

/* Returns the chosen point's light, as an estimate of all the points'. */
vec3 fog_chosen_light(Scattering s)
{
  return s.chosen.light * (s.total / max(s.weight, 1e-30));
}
