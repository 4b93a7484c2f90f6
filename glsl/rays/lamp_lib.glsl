/* Samples the lamp that is loaded, and finds where a ray meets it. Both are at a colour of one. */

#include "lib/light_lib.glsl"
#include "rays/sample_lib.glsl"

/* These are shares of an area lamp's diagonal. */
#define CLOSE 0.03
#define LEAST_WARP 5e-4

/* A sun or a ball fills a cap of the sphere of directions. With Soft Falloff a point lamp is a disc that faces P. */
struct Cap {
  vec3 offset;        /* It goes to the centre. */
  float sine_squared; /* It is of half the cap's angle. */
  float irradiance;   /* A surface that faces the cap gets it. */
  bool is_inside;
};

Cap lamp_cap(vec3 P)
{
  bool is_sun = light_kind() == KIND_SUN;
  bool is_ball = !is_sun && u_light.direction.w > 0.5;
  float radius_squared = u_light.axis_u.w * u_light.axis_u.w;
  Cap cap;
  cap.offset = is_sun ? -u_light.direction.xyz : u_light.position.xyz - P;
  float squared = max(dot(cap.offset, cap.offset) + (is_ball ? 0.0 : radius_squared), 1e-30);
  cap.is_inside = squared < radius_squared;
  cap.sine_squared = min(radius_squared / squared, 1.0);
  cap.irradiance = is_sun ? 1.0 : 1.0 / (4.0 * PI * max(squared, radius_squared));
  return cap;
}

float lamp_cap_distance(Cap cap, vec3 L)
{
  float along = dot(cap.offset, L);
  vec3 aside = cap.offset - along * L;
  float half_chord = sqrt(max(u_light.axis_u.w * u_light.axis_u.w - dot(aside, aside), 0.0));
  float to_ball = along + (cap.is_inside ? half_chord : -half_chord);
  return light_kind() == KIND_SUN ? FAR : u_light.direction.w > 0.5 ? to_ball : dot(cap.offset, cap.offset) / max(along, 1e-18);
}

/* Returns the lowest and the highest corner of the part of an area lamp whose spread reaches lP. */
vec4 lamp_window(vec3 lP)
{
  vec2 size = vec2(u_light.axis_u.w, u_light.axis_v.w);
  float cone = light_may_be_narrow() && u_light.falloff.x > 0.0 ? u_light.falloff.x * abs(lP.z) : FAR;
  vec2 low = max(lP.xy - cone, -size);
  return vec4(low, max(min(lP.xy + cone, size), low));
}

/* A whole ellipse is sampled as a disc, and any other window as a rectangle. */
bool lamp_is_disc()
{
  return light_kind() == KIND_ELLIPSE && !(light_may_be_narrow() && u_light.falloff.x > 0.0);
}

float lamp_window_area(vec4 window)
{
  return (window.z - window.x) * (window.w - window.y) * (lamp_is_disc() ? PI / 4.0 : 1.0);
}

/* Returns the tangent of half the angle that an area lamp's longer side fills at P. A square counts as a disc of its area. */
float lamp_apparent_length(vec3 P)
{
  vec3 lP = (P - u_light.position.xyz) * light_axes();
  vec4 window = lamp_window(lP);
  vec3 offset = vec3(0.5 * (window.xy + window.zw), 0.0) - lP;
  vec2 sides = (window.zw - window.xy) * sqrt(max(1.0 - unit(offset).xy * unit(offset).xy, 0.0));
  return largest(sides) * inversesqrt(lamp_is_disc() ? 4.0 : PI) / (length(offset) + 1e-18);
}

float lamp_area()
{
  return u_light.axis_u.w * u_light.axis_v.w * (light_kind() == KIND_ELLIPSE ? PI : 4.0);
}

LightSample lamp_sample_round(vec3 P, vec3 N, vec2 point)
{
  Cap cap = lamp_cap(P);
  LightSample sampled;
  sampled.L = sample_frame(cap.is_inside ? N : unit(cap.offset)) * sample_cap(point, cap.sine_squared);
  sampled.t_max = lamp_cap_distance(cap, sampled.L);
  sampled.weight = vec4(light_kind() == KIND_SUN ? 1.0 : light_cone(sampled.L));
  sampled.scale = cap.irradiance * 2.0 / (PI * (1.0 + sqrt(1.0 - cap.sine_squared)));
  sampled.pdf = sample_cap_pdf(cap.sine_squared);
  return sampled;
}

/* Warps a uniform number onto a span of a line, by the solid angle that is seen from this height above its zero. It returns
 * the place, and how much less dense the places are there than uniform ones. */
vec2 lamp_warp(vec2 span, float height, float number)
{
  vec2 sines = span * inversesqrt(span * span + height * height);
  float sine = mix(sines.x, sines.y, number);
  float secant = inversesqrt(1.0 - sine * sine);
  return height * secant * vec2(sine, secant * secant * (sines.y - sines.x) / max(span.y - span.x, 1e-30));
}

/* Returns a point of the window, and its weight. Those near lP are likelier, or a wall beside a lamp would be all noise. */
vec3 lamp_sample_window(vec4 window, vec3 lP, vec2 point)
{
  vec2 foot = clamp(lP.xy, window.xy, window.zw);
  float gap = distance(lP, vec3(foot, 0.0));
  float diagonal = distance(window.xy, window.zw);
  /* The warp is seen from a little further off, which spares far points large weights and keeps float32 precise. */
  float height = gap + clamp(gap, LEAST_WARP * diagonal, CLOSE * diagonal) + 1e-15;
  vec2 across = lamp_warp(window.xz - foot.x, height, point.x);
  vec2 up = lamp_warp(window.yw - foot.y, length(vec2(height, across.x)), point.y);
  return vec3(foot + vec2(across.x, up.x), across.y * up.y);
}

/* The density that it tells is that of uniform points, which will do to weigh them against hits. */
LightSample lamp_sample_area(vec3 P, vec2 point)
{
  vec3 lP = (P - u_light.position.xyz) * light_axes();
  vec2 size = vec2(u_light.axis_u.w, u_light.axis_v.w);
  vec4 window = lamp_window(lP);
  /* Close under a disc, most of the light comes from a few of its uniform points, so it is sampled by its rectangle. */
  bool is_uniform = lamp_is_disc() && (abs(lP.z) > CLOSE * distance(window.xy, window.zw) || length(lP.xy / size) > 1.0);
  vec3 drawn = is_uniform ? vec3(size * sample_disc(point), 1.0) : lamp_sample_window(window, lP, point);
  drawn.z *= lamp_is_disc() && !is_uniform ? 4.0 / PI : 1.0;
  vec2 on = drawn.xy;
  vec3 offset = light_axes() * (vec3(on, 0.0) - lP);
  LightSample sampled;
  sampled.t_max = max(length(offset), 1e-18);
  sampled.L = offset / sampled.t_max;
  float cosine = max(-lP.z / sampled.t_max, 0.0);
  float squared = sampled.t_max * sampled.t_max;

  /* The weight is over that of a typical point, in the middle of the spread. */
  vec3 to_middle = vec3(0.5 * (window.xy + window.zw), 0.0) - lP;
  float typical = dot(to_middle, to_middle) + dot(window.zw - window.xy, window.zw - window.xy) / 12.0 + 1e-30;
  float area = lamp_window_area(window);
  bool is_on = area > 0.0 && (light_kind() == KIND_RECTANGLE || length(on / size) < 1.0001);
  float spread = light_spread_at(length(on - lP.xy) / max(abs(lP.z), 1e-30)) / light_spread_at(0.0);
  sampled.weight = vec4(is_on ? min(drawn.z * cosine * spread * typical / squared, 1e4) : 0.0);
  sampled.scale = light_spread_at(0.0) * area / (lamp_area() * PI * PI * typical);
  sampled.pdf = squared / max(cosine * area, 1e-30);
  return sampled;
}

/* N matters only inside a ball. */
LightSample lamp_sample(vec3 P, vec3 N, vec2 point)
{
  if (light_kind() <= KIND_ELLIPSE) {
    return lamp_sample_area(P, point);
  }
  return lamp_sample_round(P, N, point);
}

/* Returns what a ray from P sees of the lamp if nothing is in the way. */
LightHit lamp_hit(vec3 P, vec3 L)
{
  LightHit hit;
  if (light_kind() <= KIND_ELLIPSE) {
    vec3 lP = (P - u_light.position.xyz) * light_axes();
    vec3 lL = L * light_axes();
    hit.t = -lP.z / max(lL.z, 1e-18);
    vec2 on = (lP.xy + lL.xy * hit.t) / vec2(u_light.axis_u.w, u_light.axis_v.w);
    bool is_on = hit.t > 0.0 && lL.z > 0.0 && (light_kind() == KIND_ELLIPSE ? length(on) : largest(abs(on))) < 1.0;
    hit.radiance = vec3(is_on ? light_spread_at(length(lL.xy) / lL.z) / (PI * lamp_area()) : 0.0);
    hit.pdf = is_on ? hit.t * hit.t / max(lL.z * lamp_window_area(lamp_window(lP)), 1e-30) : 0.0;
  }
  else {
    Cap cap = lamp_cap(P);
    vec3 aside = cross(L, unit(cap.offset));
    bool is_on = cap.is_inside || (dot(L, cap.offset) > 0.0 && dot(aside, aside) < cap.sine_squared);
    hit.t = lamp_cap_distance(cap, L);
    hit.radiance = vec3(is_on ? (light_kind() == KIND_SUN ? 1.0 : light_cone(L)) * cap.irradiance / (PI * cap.sine_squared) : 0.0);
    hit.pdf = sample_cap_pdf(cap.sine_squared);
  }
  return hit;
}
