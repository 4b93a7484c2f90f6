/* Each point of a spot has its own cone, so the lamp's radius softens the rim. */

#include "lib/light_lib.glsl"

#define RINGS 8
#define ARC_POINTS 4
/* A lamp that looks smaller than this sine squared is a point. */
#define POINT_LIKE 1e-5

/* The lamp's cosine-weighted solid angle over pi, times the cone. `plain` is that without the cone.
 *
 * The quadrature's rings are centred on the cone's axis and span just the overlap of the cone and the lamp, so it is
 * smooth whichever of the two is the wider. */
float spot_form_factor(vec3 L, vec3 N, float sine_squared, float plain)
{
  vec3 axis = -u_light.direction.xyz;
  vec3 T = unit(L - axis * dot(L, axis) + 1e-6 * u_light.axis_u.xyz);
  vec3 B = cross(axis, T);
  float lamp = asin(min(sqrt(sine_squared), 1.0));
  float centre = atan(dot(L, T), dot(L, axis));
  /* The cone's outer and inner half angles, with the object's scale. */
  vec2 cosines = clamp(u_light.falloff.z + vec2(0.0, 1.0 / u_light.falloff.w), -1.0, 1.0);
  vec2 scales = u_light.cone_scale.z / vec2(-largest(-u_light.cone_scale.xy), largest(u_light.cone_scale.xy));
  vec2 cone = atan(sqrt(1.0 - cosines * cosines) * scales, cosines);
  bool is_even = u_light.falloff.z < -1.5 || sine_squared < POINT_LIKE || centre + lamp < cone.y ||
      centre - lamp > cone.x;

  float first = max(centre - lamp, 0.0);
  float span = min(centre + lamp, cone.x) - first;
  float sum = 0.0;
  for (int ring = 0; ring < (is_even ? 0 : RINGS); ring++) {
    float along = PI * (float(ring) + 0.5) / float(RINGS);
    float angle = first + span * 0.5 * (1.0 - cos(along));
    vec2 halves = sin(0.5 * vec2(lamp, angle - centre));
    float arc = 2.0 * asin(sqrt(saturated((halves.x * halves.x - halves.y * halves.y) /
        max(sin(angle) * sin(centre), 1e-12))));
    for (int point = 0; point < ARC_POINTS; point++) {
      float turn = arc * ((float(point) + 0.5) * 2.0 / float(ARC_POINTS) - 1.0);
      vec3 ray = axis * cos(angle) + (T * cos(turn) + B * sin(turn)) * sin(angle);
      sum += light_cone(ray) * max(dot(N, ray), 0.0) * sin(angle) * arc * sin(along);
    }
  }
  return is_even ? plain * light_cone(L) : sum * span / float(RINGS * ARC_POINTS);
}
