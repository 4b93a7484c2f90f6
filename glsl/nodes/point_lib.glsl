/* The point that a graph is evaluated at, and the nodes that tell of it. */

#include "lib/math_lib.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_values; /* the snapshot's origin, then every graph's texels */
#ifdef OWN_VALUES
layout(std140) uniform vec4 u_own_values[OWN_TEXELS]; /* the same for one graph alone, which is far quicker to read */
#endif

struct Point {
  vec3 lP;
  vec3 Ng;          /* on the side that the ray comes from */
  vec3 incoming;    /* back along the ray */
  float backfacing;
  float ray_length;
  vec4 to_world[3]; /* rows */
  vec4 color;       /* the object's */
  vec4 info;       /* its random number and its pass index */
  vec4 layers[MAX_ATTRIBUTES];
};

vec4 graph_texel(int at)
{
#ifdef OWN_VALUES
  return u_own_values[at];
#else
  return texelFetch(u_values, table_texel(at), 0);
#endif
}

vec3 node_value(int at)
{
  return graph_texel(at).xyz;
}

mat3 point_rows(Point p)
{
  return mat3(p.to_world[0].xyz, p.to_world[1].xyz, p.to_world[2].xyz);
}

/* The rows of the inverse's transpose, times the determinant's size. */
mat3 point_cofactors(Point p)
{
  mat3 rows = point_rows(p);
  mat3 cofactors = mat3(cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1]));
  return cofactors * (determinant(rows) < 0.0 ? -1.0 : 1.0);
}

/* Relative to the snapshot's origin. */
vec3 point_near(Point p)
{
  return vec4(p.lP, 1.0) * mat3x4(p.to_world[0], p.to_world[1], p.to_world[2]);
}

vec3 node_point_position(Point p)
{
  return point_near(p) + node_value(0);
}

vec3 node_point_location(Point p)
{
  return vec3(p.to_world[0].w, p.to_world[1].w, p.to_world[2].w) + node_value(0);
}

#define node_point_local(p) (p.lP)
#define node_point_true_normal(p) (p.Ng)
#define node_point_incoming(p) (p.incoming)
#define node_point_backfacing(p) vec3(p.backfacing)
#define node_point_ray_length(p) vec3(p.ray_length)
#define node_point_object_color(p) (p.color.xyz)
#define node_point_object_alpha(p) vec3(p.color.w)
#define node_point_object_random(p) vec3(p.info.x)
#define node_point_object_index(p) vec3(p.info.y)

vec3 node_point_layer(Point p, int index)
{
  return p.layers[index].xyz;
}

vec3 node_point_layer_alpha(Point p, int index)
{
  return vec3(p.layers[index].w);
}

vec3 node_point_vector_to_world(Point p, vec3 v)
{
  return v * point_rows(p);
}

vec3 node_point_vector_to_object(Point p, vec3 v)
{
  return point_cofactors(p) * v / max(abs(determinant(point_rows(p))), 1e-30);
}

vec3 node_point_point_to_world(Point p, vec3 v)
{
  return node_point_vector_to_world(p, v) + node_point_location(p);
}

vec3 node_point_point_to_object(Point p, vec3 v)
{
  return node_point_vector_to_object(p, v - node_point_location(p));
}

vec3 node_point_normal_to_world(Point p, vec3 v)
{
  return unit(v * point_cofactors(p));
}

vec3 node_point_normal_to_object(Point p, vec3 v)
{
  return unit(point_rows(p) * v);
}

/* The mesh's normal is zero on a flat face. */
vec3 node_point_normal(Point p, vec3 lN)
{
  return dot(lN, lN) > 1e-8 ? node_point_normal_to_world(p, lN) * (1.0 - 2.0 * p.backfacing) : p.Ng;
}

vec3 node_point_falloff(Point p, vec3 strength, vec3 smoothing, int power)
{
  float squared = p.ray_length * p.ray_length;
  float factor = power == 0 ? 1.0 : power == 1 ? p.ray_length : squared;
  /* Cycles leaves a sun's strength alone. */
  return p.ray_length > 1e17 ? strength : strength * factor * (smoothing.x > 0.0 ? squared / (smoothing.x + squared) : 1.0);
}

/* Returns a dielectric's Fresnel reflectance for unpolarised light. */
float point_reflectance(float cosine, float ratio)
{
  float c = abs(cosine);
  float g = sqrt(max(ratio * ratio - 1.0 + c * c, 0.0));
  float a = (g - c) / (g + c);
  float b = (c * (g + c) - 1.0) / (c * (g - c) + 1.0);
  return g > 0.0 ? 0.5 * a * a * (1.0 + b * b) : 1.0;
}

vec3 node_point_fresnel(Point p, vec3 index, vec3 N)
{
  float ratio = max(index.x, 1e-5);
  return vec3(point_reflectance(dot(p.incoming, N), p.backfacing > 0.5 ? 1.0 / ratio : ratio));
}

vec3 node_point_layer_fresnel(Point p, vec3 blend, vec3 N)
{
  return node_point_fresnel(p, 1.0 / max(1.0 - blend, 1e-5), N);
}

vec3 node_point_layer_facing(Point p, vec3 blend, vec3 N)
{
  float share = clamp(blend.x, 0.0, 0.99999);
  return vec3(1.0 - pow(max(abs(dot(p.incoming, N)), 1e-9), share < 0.5 ? 2.0 * share : 0.5 / (1.0 - share)));
}

vec3 node_point_shading_normal(Point p, vec3 perturbed, vec3 strength, vec3 N)
{
  return unit(mix(N, perturbed * (1.0 - 2.0 * p.backfacing), max(strength.x, 0.0)));
}

/* The next three take differences between pixels, so they are for the G-buffer alone. */

/* The slope of a value along the surface (Mikkelsen 2010). */
vec3 point_slope(Point p, float value, vec3 N)
{
  vec3 across = dFdx(p.lP) * point_rows(p);
  vec3 up = dFdy(p.lP) * point_rows(p);
  float area = dot(across, cross(up, N));
  return area == 0.0 ? vec3(0.0) : (dFdx(value) * cross(up, N) + dFdy(value) * cross(N, across)) / area;
}

vec3 node_point_bump(Point p, vec3 height, vec3 size, vec3 strength, vec3 N)
{
  return unit(mix(N, unit(N - size.x * point_slope(p, height.x, N)), max(strength.x, 0.0)));
}

/* The tangent follows U in the object's own space, as Blender's does, but face by face. */
vec3 node_point_tangent_normal(Point p, vec3 perturbed, vec3 strength, vec3 N, vec3 uv)
{
  float side = 1.0 - 2.0 * p.backfacing;
  vec3 lN = side * node_point_normal_to_object(p, N);
  vec2 u = vec2(dFdx(uv.x), dFdy(uv.x));
  vec2 v = vec2(dFdx(uv.y), dFdy(uv.y));
  float turn = sign(u.x * v.y - u.y * v.x);
  vec3 along_u = unit(dFdx(p.lP) * v.y - dFdy(p.lP) * v.x) * turn;
  vec3 along_v = unit(dFdy(p.lP) * u.x - dFdx(p.lP) * u.y) * turn;
  vec3 T = unit(along_u - lN * dot(lN, along_u));
  vec3 B = cross(lN, T) * sign(dot(cross(lN, T), along_v));
  return side * node_point_normal_to_world(p, strength.x * (T * perturbed.x + B * perturbed.y) + lN * mix(1.0, perturbed.z, saturated(strength.x)));
}
