/* What a point on a light contributes to a surface. */

#include "lib/light_struct.glsl"
#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

#ifdef LIGHT_LIST
#include "lib/light_list_lib.glsl"
#else
layout(std140) uniform Lamp u_light;
#endif

/* Every cell keeps this much weight, so that a surface which only the gaps between them light still gets a shadow. */
#define LEAST_WEIGHT 1e-5

/* With KNOWN_KIND the kind is a define, as is NARROW for a spread or a cone, so the compiler drops the other kinds'
 * code. */
int light_kind()
{
#ifndef KNOWN_KIND
  return int(u_light.position.w);
#endif
#ifdef RECTANGLE
  return KIND_RECTANGLE;
#endif
#ifdef ELLIPSE
  return KIND_ELLIPSE;
#endif
#ifdef POINT
  return KIND_POINT;
#endif
#ifdef SUN
  return KIND_SUN;
#endif
#ifdef WORLD
  return KIND_WORLD;
#endif
#ifdef MESH
  return KIND_MESH;
#endif
}

bool light_may_be_narrow()
{
#ifdef KNOWN_KIND
#ifndef NARROW
  return false;
#endif
#endif
  return true;
}

/* Returns the matrix from the light's own space, in which it shines along -Z. */
mat3 light_axes()
{
  return mat3(u_light.axis_u.xyz, u_light.axis_v.xyz, -u_light.direction.xyz);
}

/* Returns Cycles' spread, for a ray at this tangent to the light's normal. */
float light_spread_at(float tangent)
{
  float profile = max(u_light.falloff.x - tangent, 0.0) * u_light.falloff.y;
  return light_may_be_narrow() && u_light.falloff.x > 0.0 ? profile : 1.0;
}

float light_spread(float cosine)
{
  return light_spread_at(sqrt(max(1.0 - cosine * cosine, 0.0)) / max(cosine, 1e-6));
}

/* Cycles' spot cone, for the direction L to the lamp. */
float light_cone(vec3 L)
{
  vec3 lL = vec3(dot(L, u_light.axis_u.xyz), dot(L, u_light.axis_v.xyz), dot(L, u_light.direction.xyz));
  float cosine = -unit(lL * u_light.cone_scale.xyz).z;
  return light_may_be_narrow() ? smoothstep(0.0, 1.0, (cosine - u_light.falloff.z) * u_light.falloff.w) : 1.0;
}

vec3 cell_offset(Cell cell, vec3 P)
{
  return cell.origin.xyz - P * cell.origin.w;
}

/* A cell's half axes as P sees them. A point lamp always shows its full disc. */
void cell_axes(Cell cell, vec3 L, out vec3 U, out vec3 V)
{
  tangents(L, U, V);
  bool faces_receiver = light_kind() == KIND_POINT;
  U = faces_receiver ? U * length(cell.axis_u.xyz) : cell.axis_u.xyz;
  V = faces_receiver ? V * length(cell.axis_v.xyz) : cell.axis_v.xyz;
}

/* The mean of max(cosine, 0) over a range of cosines `width` to either side. */
float soft_cosine(float cosine, float width)
{
  float above = clamp(cosine + width, 0.0, 2.0 * width);
  return max(cosine, above * above / max(4.0 * width, 1e-12));
}

/* The weight is in proportion to the light that the cell gives to the surface, and of the order of one. */
float cell_weight(Cell cell, Surface surface)
{
  vec3 offset = cell_offset(cell, surface.P);
  float extent = dot(cell.axis_u.xyz, cell.axis_u.xyz) + dot(cell.axis_v.xyz, cell.axis_v.xyz);
  float squared = max(dot(offset, offset), 1e-30);
  vec3 L = offset * inversesqrt(squared);
  float weight = soft_cosine(dot(surface.N, L), min(sqrt(0.5 * extent / squared), 1.0));
  vec3 to_centre = u_light.position.xyz - surface.P;
  if (light_kind() < KIND_SUN && (!light_may_be_narrow() || cell.origin.w > 0.5)) {
    float cosine = -dot(cell.normal.xyz, L);
    float sphere = dot(cell.normal.xyz, cell.normal.xyz) > 0.5 ? abs(cosine) : 1.0;
    float lamp = light_kind() == KIND_POINT ? sphere * light_cone(L) : max(cosine, 0.0) * light_spread(cosine);
    weight *= lamp * (dot(to_centre, to_centre) + u_light.axis_u.w * u_light.axis_u.w) / (squared + extent / 3.0);
  }
  else if (light_kind() <= KIND_ELLIPSE && extent == 0.0) {
    /* A beam's ray counts if it starts on the light. */
    vec3 hit = L * (dot(to_centre, u_light.direction.xyz) / dot(L, u_light.direction.xyz)) - to_centre;
    vec2 on = vec2(dot(hit, u_light.axis_u.xyz) / u_light.axis_u.w, dot(hit, u_light.axis_v.xyz) / u_light.axis_v.w);
    weight *= step(light_kind() == KIND_ELLIPSE ? length(on) : largest(abs(on)), 1.0);
  }
  return weight + LEAST_WEIGHT;
}

/* How the weight changes from the cell's centre to its sides, as a share of the mean: a large cell's own weighting. */
vec2 cell_weight_slope(Cell cell, Surface surface)
{
  vec3 U, V;
  cell_axes(cell, unit(cell_offset(cell, surface.P)), U, V);
  vec3 sum = vec3(0.0);
  for (int index = 0; index < 4; index++) {
    vec2 side = vec2(index & 1, index >> 1) - 0.5;
    Cell part = cell;
    part.origin.xyz += U * side.x + V * side.y;
    part.axis_u *= 0.5;
    part.axis_v *= 0.5;
    sum += vec3(side, 0.25) * cell_weight(part, surface);
  }
  return clamp(sum.xy / sum.z, -1.0, 1.0);
}

/* One cell's term of a shadow. */
vec4 cell_shadow(Cell cell, float weight, float visibility)
{
  return weight * vec4(cell.color.rgb * visibility, luminance(cell.color.rgb));
}
