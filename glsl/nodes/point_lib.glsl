/* The point that a graph is evaluated at, and the nodes that tell of it. */

#include "lib/instance_lib.glsl"
#include "lib/math_lib.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_values; /* It holds GRAPH_HEAD texels, and then every graph's. */
#ifdef OWN_VALUES
layout(std140) uniform vec4 u_own_values[OWN_TEXELS]; /* the same for one graph alone, which is far quicker to read */
#endif

struct Point {
  vec3 lP;
  vec3 lP_dx; /* These are two short steps along the surface, over which slopes are taken. */
  vec3 lP_dy;
  vec3 Ng; /* Both normals are on the side that the ray comes from. */
  vec3 N;
  vec3 incoming; /* It points back along the ray. */
  float backfacing;
  float ray_length;
  int path;         /* It holds the ray's PATH bits. */
  ivec4 depths;     /* They count the path's bounces: all, the diffuse, the glossy and the transmitted ones. */
  vec4 occlusion;   /* It holds how far a bevel bends the normal, and the ambient occlusion. */
  vec4 to_world[3]; /* These are rows. */
  vec4 color;       /* It is the object's. */
  vec4 info;        /* It holds the object's random number and its pass index. */
  int attributes;   /* The object's attributes start at this texel of u_objects. */
  vec4 layers[MAX_ATTRIBUTES];
  vec3 layers_dx[MAX_ATTRIBUTES];
  vec3 layers_dy[MAX_ATTRIBUTES];
};

/* Returns a point with all set that does not depend on where it is. */
Point point_plain()
{
  Point p;
  p.lP_dx = p.lP_dy = vec3(0.0);
  p.backfacing = 0.0;
  p.ray_length = 1.0;
  p.path = p.attributes = 0;
  p.depths = ivec4(0);
  p.occlusion = vec4(0.0, 0.0, 0.0, 1.0);
  p.color = vec4(1.0);
  p.info = vec4(0.0);
  for (int index = 0; index < MAX_ATTRIBUTES; index++) {
    p.layers[index] = vec4(0.0);
    p.layers_dx[index] = p.layers_dy[index] = vec3(0.0);
  }
  return p;
}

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
#define node_point_local_dx(p) (p.lP_dx)
#define node_point_local_dy(p) (p.lP_dy)
#define node_point_smooth_normal(p) (p.N)
#define node_point_occlusion(p) vec3(p.occlusion.w)
#define node_point_true_normal(p) (p.Ng)
#define node_point_incoming(p) (p.incoming)
#define node_point_backfacing(p) vec3(p.backfacing)
#define node_point_ray_length(p) vec3(p.ray_length)
#define node_point_object_color(p) (p.color.xyz)
#define node_point_object_alpha(p) vec3(p.color.w)
#define node_point_object_random(p) vec3(p.info.x)
#define node_point_object_index(p) vec3(p.info.y)

vec3 node_point_attribute(Point p, vec3 number, int is_alpha)
{
  vec4 value = texelFetch(u_objects, table_texel(p.attributes + int(number.x)), 0);
  return is_alpha == 1 ? value.www : value.xyz;
}

vec3 node_point_layer(Point p, int index)
{
  return p.layers[index].xyz;
}

vec3 node_point_layer_dx(Point p, int index)
{
  return p.layers_dx[index];
}

vec3 node_point_layer_dy(Point p, int index)
{
  return p.layers_dy[index];
}

vec3 node_point_path_flag(Point p, int bit)
{
  return vec3(float((p.path & bit) != 0));
}

vec3 node_point_path_depth(Point p, int kind)
{
  return vec3(float(kind == 0 ? p.depths.x : kind == 1 ? p.depths.y : kind == 2 ? p.depths.z : p.depths.w));
}

vec3 node_point_bevel(Point p, vec3 N)
{
  return unit(N + p.occlusion.xyz);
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

vec3 node_point_fresnel(Point p, vec3 index, vec3 N)
{
  float ratio = max(index.x, 1e-5);
  return vec3(fresnel_dielectric(dot(p.incoming, N), p.backfacing > 0.5 ? 1.0 / ratio : ratio));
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

/* These two are for the G-buffer alone. A ray evaluates a value again at the ends of its point's steps. */
#define node_screen_dx(a) dFdx(a)
#define node_screen_dy(a) dFdy(a)

/* The height's changes over the point's two steps give its slope along the surface (Mikkelsen 2010). */
vec3 node_point_bump(Point p, vec3 dx, vec3 dy, vec3 size, vec3 strength, vec3 N)
{
  vec3 across = p.lP_dx * point_rows(p);
  vec3 up = p.lP_dy * point_rows(p);
  float area = dot(across, cross(up, N));
  vec3 slope = area == 0.0 ? vec3(0.0) : (dx.x * cross(up, N) + dy.x * cross(N, across)) / area;
  return unit(mix(N, unit(N - size.x * slope), max(strength.x, 0.0)));
}

/* The tangent follows U in the object's own space, as Blender's does, but face by face. */
vec3 node_point_tangent_normal(Point p, vec3 perturbed, vec3 strength, vec3 N, vec3 uv_dx, vec3 uv_dy)
{
  float side = 1.0 - 2.0 * p.backfacing;
  vec3 lN = side * node_point_normal_to_object(p, N);
  vec2 u = vec2(uv_dx.x, uv_dy.x);
  vec2 v = vec2(uv_dx.y, uv_dy.y);
  float turn = sign(u.x * v.y - u.y * v.x);
  vec3 along_u = unit(p.lP_dx * v.y - p.lP_dy * v.x) * turn;
  vec3 along_v = unit(p.lP_dy * u.x - p.lP_dx * u.y) * turn;
  vec3 T = unit(along_u - lN * dot(lN, along_u));
  vec3 B = cross(lN, T) * sign(dot(cross(lN, T), along_v));
  return side * node_point_normal_to_world(p, strength.x * (T * perturbed.x + B * perturbed.y) + lN * mix(1.0, perturbed.z, saturated(strength.x)));
}
