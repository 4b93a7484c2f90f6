/* The form factor of an area light: the share of a surface's cosine-weighted sky that it fills. */

#include "lib/light_lib.glsl"

/* Below this size over distance, four points are exact to 0.1%, while the edge integrals start to cancel in float32. */
#define FAR_FIELD 0.2
#define FAR_FIELD_CUT 0.02
#define GAUSS_POINTS 5

#ifdef RECTANGLE
#  define CORNERS 4
#  define AREA 4.0
#else
#  define CORNERS 16
#  define AREA PI
#endif

/* The arc from a to b, both unit vectors, as its axis times its angle. The fit of angle / sine is from Hill and Heitz 2016. */
vec3 area_edge(vec3 a, vec3 b)
{
  float x = dot(a, b);
  float y = abs(x);
  float fit = (0.8543985 + (0.4965155 + 0.0145206 * y) * y) / (3.4175940 + (4.1616724 + y) * y);
  return cross(a, b) * (x > 0.0 ? fit : 0.5 * inversesqrt(max(1.0 - x * x, 1e-12)) - fit);
}

/* Lambert's formula, with the polygon clipped at the horizon. An ellipse is the 16-gon of the same area.
 * It gives the mean direction, whose part along N is the form factor. */
vec3 area_polygon(vec3 C, vec3 U, vec3 V, vec3 N)
{
#ifdef RECTANGLE
  vec2 corner = vec2(1.0, 1.0);
  vec2 turn = vec2(0.0, 1.0);
#else
  vec2 corner = vec2(1.0130, 0.0);
  vec2 turn = vec2(0.92387953, 0.38268343);
#endif
  vec3 a = unit(C + U * corner.x + V * corner.y);
  vec3 sets = N;
  vec3 rises = N;
  vec3 sum = vec3(0.0);
  for (int index = 0; index < CORNERS; index++) {
    corner = corner.x * turn + corner.y * vec2(-turn.y, turn.x);
    vec3 b = unit(C + U * corner.x + V * corner.y);
    float height_a = dot(a, N);
    float height_b = dot(b, N);
    vec3 horizon = unit(a * abs(height_b) + b * abs(height_a));
    sets = height_a > 0.0 && height_b <= 0.0 ? horizon : sets;
    rises = height_a <= 0.0 && height_b > 0.0 ? horizon : rises;
    if (max(height_a, height_b) > 0.0) {
      sum += area_edge(height_a > 0.0 ? a : horizon, height_b > 0.0 ? b : horizon);
    }
    a = b;
  }
  sum += area_edge(sets, rises);
  return sum * sign(dot(sum, N));
}

float area_far(vec3 C, vec3 U, vec3 V, vec3 N)
{
#ifdef ELLIPSE
  float node = 0.5;
#else
  float node = 0.57735;
#endif
  float sum = 0.0;
  for (int index = 0; index < 4; index++) {
    vec3 offset = C + node * (U * float(2 * (index & 1) - 1) + V * float((index & 2) - 1));
    float squared = dot(offset, offset);
    sum += max(dot(offset, N), 0.0) / squared / squared;
  }
  return sum * -dot(C, u_light.direction.xyz) * AREA * u_light.axis_u.w * u_light.axis_v.w / (4.0 * PI);
}

/* Gauss-Legendre node and weight, on 0 to 1. */
vec2 area_gauss(int index)
{
  int from_middle = abs(index - 2);
  vec2 node = from_middle == 0 ? vec2(0.0, 0.284444) : from_middle == 1 ? vec2(0.269235, 0.239314) :
      vec2(0.453090, 0.118463);
  return vec2(0.5 + (index < 2 ? -node.x : node.x), node.y);
}

/* With a spread there is no closed form. The rows and columns of the quadrature span just the part of the light that
 * is inside the cone, and are even in solid angle, so it holds for any spread and distance. */
float area_with_spread(vec3 C, vec3 N)
{
  mat3 axes = light_axes();
  vec3 lC = C * axes;
  vec3 lN = N * axes;
  vec2 size = vec2(u_light.axis_u.w, u_light.axis_v.w) / lC.z;
  vec2 centre = lC.xy / lC.z;
  float cone = u_light.falloff.x;

  float gap = max(abs(centre.x) - size.x, 0.0);
  float tallest = sqrt(max(cone * cone - gap * gap, 0.0));
  float bottom = atan(max(centre.y - size.y, -tallest));
  float height = max(atan(min(centre.y + size.y, tallest)) - bottom, 0.0);
  float sum = 0.0;
  for (int row = 0; row < GAUSS_POINTS * 2; row++) {
    vec2 node = area_gauss(row % GAUSS_POINTS);
    float angle = bottom + height * 0.5 * (node.x + float(row / GAUSS_POINTS));
    vec2 tilt = vec2(sin(angle), cos(angle));
    float y = tilt.x / tilt.y;
    float width = size.x;
#ifdef ELLIPSE
    width *= sqrt(max(1.0 - (y - centre.y) * (y - centre.y) / (size.y * size.y), 0.0));
#endif
    float chord = sqrt(max(cone * cone - y * y, 0.0));
    vec2 ends = vec2(max(centre.x - width, -chord), min(centre.x + width, chord));
    ends *= inversesqrt(ends * ends + 1.0 + y * y);
    float span = max(ends.y - ends.x, 0.0);
    for (int column = 0; column < GAUSS_POINTS; column++) {
      vec2 across = area_gauss(column);
      float x = ends.x + span * across.x;
      vec3 lL = vec3(x, tilt * sqrt(max(1.0 - x * x, 0.0)));
      float profile = max(cone - length(lL.xy) / max(lL.z, 1e-6), 0.0);
      sum += node.y * across.y * span * profile * max(dot(lL, lN), 0.0);
    }
  }
  return sum * 0.5 * height * u_light.falloff.y / PI;
}

float area_form_factor(vec3 P, vec3 N)
{
  vec3 C = u_light.position.xyz - P;
  /* A surface in the light's own plane, to within rounding, gets nothing. */
  if (-dot(C, u_light.direction.xyz) <= 1e-6 * (length(C) + length(P))) {
    return 0.0;
  }
#ifdef NARROW
  return area_with_spread(C, N);
#else
  vec3 U = u_light.axis_u.xyz * u_light.axis_u.w;
  vec3 V = u_light.axis_v.xyz * u_light.axis_v.w;
  /* Four points would miss a sliver of the light above the horizon. */
  bool is_cut = abs(dot(C, N)) < abs(dot(U, N)) + abs(dot(V, N));
  bool is_far = max(u_light.axis_u.w, u_light.axis_v.w) < (is_cut ? FAR_FIELD_CUT : FAR_FIELD) * length(C);
  if (is_far) {
    return area_far(C, U, V, N);
  }
  return dot(area_polygon(C, U, V, N), N);
#endif
}
