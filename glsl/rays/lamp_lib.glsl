/* Rays to a lamp. One of the kinds of light is defined. */

#include "lib/light_lib.glsl"
#include "rays/sample_lib.glsl"

uniform float u_distance; /* from the lamp to a typical surface */

/* A far surface's weights are smaller, as its errors show less, but stay within a half float's range. */
float lamp_nearness(float squared)
{
  return clamp(u_distance * u_distance / squared, 0.01, 1.0);
}

/* A sun or a ball, which fill a cap. With Soft Falloff a point lamp is a disc that faces P. */
LightSample lamp_sample_round(vec3 P, vec3 N, vec2 point)
{
  float radius = u_light.axis_u.w;
  LightSample sampled;
  if (light_kind() == KIND_SUN) {
    sampled.L = sample_frame(-u_light.direction.xyz) * sample_cap(point, radius * radius / (1.0 + radius * radius));
    sampled.t_max = FAR;
    sampled.weight = vec4(max(dot(N, sampled.L), 0.0));
    return sampled;
  }
  vec3 offset = u_light.position.xyz - P;
  float squared = max(dot(offset, offset), 1e-30);
  bool is_ball = u_light.direction.w > 0.5;
  bool is_inside = is_ball && squared < radius * radius;
  vec3 lL = sample_cap(point, min(radius * radius / (squared + (is_ball ? 0.0 : radius * radius)), 1.0));
  sampled.L = sample_frame(is_inside ? N : unit(offset)) * lL;
  float along = dot(offset, sampled.L);
  vec3 aside = offset - along * sampled.L;
  float half_chord = sqrt(max(radius * radius - dot(aside, aside), 0.0));
  sampled.t_max = is_ball ? along + (is_inside ? half_chord : -half_chord) : squared / max(along, 1e-18);
  sampled.weight = vec4(max(dot(N, sampled.L), 0.0) * light_cone(sampled.L) * lamp_nearness(squared));
  return sampled;
}

LightSample lamp_sample_area(vec3 P, vec3 N, vec2 point)
{
  vec3 lP = (P - u_light.position.xyz) * light_axes();
  vec2 size = vec2(u_light.axis_u.w, u_light.axis_v.w);
  vec2 on = size * (light_kind() == KIND_ELLIPSE ? sample_disc(point) : 2.0 * point - 1.0);
  float profile = 1.0;
  float extent = dot(size, size);
  float squared = dot(lP, lP);
#ifdef NARROW
  /* Only the part of the light that is inside the spread's cone is aimed at. */
  float cone = u_light.falloff.x * abs(lP.z);
  vec2 low = max(lP.xy - cone, -size);
  vec2 high = min(lP.xy + cone, size);
  on = mix(low, high, point);
  bool is_on = all(lessThan(low, high)) && (light_kind() == KIND_RECTANGLE || length(on / size) < 1.0);
  profile = is_on ? max(1.0 - length(on - lP.xy) / max(cone, 1e-30), 0.0) : 0.0;
  vec3 to_middle = vec3(0.5 * (low + high), 0.0) - lP;
  extent = 0.25 * dot(high - low, high - low);
  squared = dot(to_middle, to_middle);
#endif
  vec3 offset = light_axes() * (vec3(on, 0.0) - lP);
  LightSample sampled;
  sampled.t_max = max(length(offset), 1e-18);
  sampled.L = offset / sampled.t_max;
  float falloff = (squared + extent / 3.0) / (sampled.t_max * sampled.t_max) * lamp_nearness(squared);
  float cosines = max(dot(N, sampled.L), 0.0) * max(-lP.z / sampled.t_max, 0.0);
  sampled.weight = vec4(min(cosines * falloff * profile, 1e4));
  return sampled;
}

LightSample light_sample(vec3 P, vec3 N, vec2 point)
{
  if (light_kind() <= KIND_ELLIPSE) {
    return lamp_sample_area(P, N, point);
  }
  return lamp_sample_round(P, N, point);
}
