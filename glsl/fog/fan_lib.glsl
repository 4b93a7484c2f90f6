/* Places points along a ray for the loaded light. A lamp's are equiangular (Kulla and Fajardo 2012), and lie within its
 * cone. */

#include "fog/medium_lib.glsl"
#include "lib/light_lib.glsl"

/* A narrower beam is bounded by a cone with the first tangent, whose apex float32 can still hold. From the second on, a
 * cone is half of space. */
#define NARROWEST_CONE 0.02
#define FLATTEST_CONE 100.0

/* It holds all of a lamp's light. */
struct Cone {
  vec3 apex;
  float cosine; /* It is of half the angle, and is -1 if the light goes everywhere. */
};

/* A part of a ray, and the angles under which a point sees it. */
struct Fan {
  vec2 span;
  float t_nearest;
  float height;
  vec2 angles;
};

/* Widens the edge of a spot's cone to at least this angle on either side, which anti-aliases its beam. */
void fan_soften(float angle)
{
  float sine = sqrt(max(1.0 - u_light.falloff.z * u_light.falloff.z, 0.0));
  float edge = 1.0 / u_light.falloff.w;
  float widened = length(vec2(edge, 2.0 * sine * min(angle, 0.5 * sine)));
  u_light.falloff.zw = vec2(u_light.falloff.z - 0.5 * (widened - edge), 1.0 / widened);
}

Cone fan_cone()
{
  bool is_area = light_kind() <= KIND_ELLIPSE;
  float cosine = max(u_light.falloff.z, 1e-4);
  float stretch = u_light.cone_scale.z / min(u_light.cone_scale.x, u_light.cone_scale.y);
  float tangent = is_area ? u_light.falloff.x : stretch * sqrt(1.0 - cosine * cosine) / cosine;
  tangent = is_area && tangent == 0.0 ? FAR : max(tangent, NARROWEST_CONE);
  bool is_narrow = tangent < FLATTEST_CONE && light_kind() <= KIND_POINT;
  Cone cone;
  cone.cosine = is_narrow ? inversesqrt(1.0 + tangent * tangent) : is_area ? 0.0 : -1.0;
  float size = is_area ? length(vec2(u_light.axis_u.w, u_light.axis_v.w)) : u_light.axis_u.w / cone.cosine;
  cone.apex = u_light.position.xyz - u_light.direction.xyz * (is_narrow ? size / tangent : 0.0);
  return cone;
}

/* Returns the fan of a span of a ray from a point. Within `size` of that, the points stop growing denser. */
Fan fan_from(vec3 point, float size, vec3 origin, vec3 direction, vec2 span)
{
  Fan fan;
  fan.span = span;
  fan.t_nearest = dot(point - origin, direction);
  vec3 aside = origin + direction * fan.t_nearest - point;
  fan.height = sqrt(dot(aside, aside) + size * size) + 1e-6 * abs(fan.t_nearest) + 1e-15;
  fan.angles = atan(clamp((span - fan.t_nearest) / fan.height, -1e4, 1e4));
  return fan;
}

/* Returns the fan of the part of a span that lies in the light's cone. */
Fan fan_of(vec3 origin, vec3 direction, vec2 span)
{
  /* The angles from the apex that are within the cone lie about that of its axis. */
  Cone cone = fan_cone();
  float t_nearest = dot(cone.apex - origin, direction);
  vec3 aside = origin + direction * t_nearest - cone.apex;
  vec2 axis = vec2(dot(unit(aside), u_light.direction.xyz), dot(direction, u_light.direction.xyz));
  float width = acos(saturated(cone.cosine / max(length(axis), 1e-9)));
  vec2 lit = t_nearest + length(aside) * tan(clamp(atan(axis.y, axis.x + 1e-20) + vec2(-width, width), -1.5707, 1.5707));
  span = cone.cosine < 0.0 ? span : vec2(max(span.x, lit.x), min(span.y, lit.y));
  return fan_from(cone.apex, 0.5 * u_light.axis_u.w, origin, direction, span);
}

bool fan_is_lit(Fan fan)
{
  return fan.span.y > fan.span.x;
}

/* Warps a uniform number onto the fan. It returns the distance, and the length that a unit of the number stands for. */
vec2 fan_equiangular(Fan fan, float number)
{
  float slope = tan(mix(fan.angles.x, fan.angles.y, number));
  return vec2(fan.t_nearest, 0.0) + fan.height * vec2(slope, (1.0 + slope * slope) * (fan.angles.y - fan.angles.x));
}

/* Does the same for any light. A distant one is as bright everywhere. */
vec2 fan_distance(Fan fan, int medium, float number)
{
  return light_kind() == KIND_SUN || light_kind() == KIND_WORLD ? fog_distance(medium, fan.span, number) : fan_equiangular(fan, number);
}
