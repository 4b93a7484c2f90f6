/* Math, Vector Math and their kin. As in Cycles, what is undefined is zero. */

#include "nodes/point_lib.glsl"

#define node_add(a, b) (a + b)
#define node_subtract(a, b) (a - b)
#define node_multiply(a, b) (a * b)
#define node_multiply_add(a, b, c) (a * b + c)
#define node_divide(a, b) mix(a / b, vec3(0.0), equal(b, vec3(0.0)))
#define node_sqrt(a) sqrt(max(a, 0.0))
#define node_inverse_sqrt(a) mix(vec3(0.0), inversesqrt(a), greaterThan(a, vec3(0.0)))
#define node_absolute(a) abs(a)
#define node_exponent(a) exp(a)
#define node_minimum(a, b) min(a, b)
#define node_maximum(a, b) max(a, b)
#define node_less_than(a, b) vec3(lessThan(a, b))
#define node_greater_than(a, b) vec3(greaterThan(a, b))
#define node_compare(a, b, c) step(abs(a - b), max(c, 1.1920929e-7))
#define node_sign(a) sign(a)
#define node_round(a) floor(a + 0.5)
#define node_round_away(a) (sign(a) * floor(abs(a) + 0.5))
#define node_floor(a) floor(a)
#define node_ceil(a) ceil(a)
#define node_trunc(a) trunc(a)
#define node_fract(a) fract(a)
#define node_modulo(a, b) mix(a - b * trunc(a / b), vec3(0.0), equal(b, vec3(0.0)))
#define node_floored_modulo(a, b) mix(a - b * floor(a / b), vec3(0.0), equal(b, vec3(0.0)))
#define node_wrap(a, b, c) mix(a - (b - c) * floor((a - c) / (b - c)), c, equal(b, c))
#define node_snap(a, b) (floor(node_divide(a, b)) * b)
#define node_pingpong(a, b) mix(abs(fract((a - b) / (2.0 * b)) * 2.0 * b - b), vec3(0.0), equal(b, vec3(0.0)))
#define node_sine(a) sin(a)
#define node_cosine(a) cos(a)
#define node_tangent(a) tan(a)
#define node_arcsine(a) asin(clamp(a, -1.0, 1.0))
#define node_arccosine(a) acos(clamp(a, -1.0, 1.0))
#define node_arctangent(a) atan(a)
#define node_arctan2(a, b) mix(atan(a, b), vec3(0.0), equal(abs(a) + abs(b), vec3(0.0)))
#define node_sinh(a) (0.5 * (exp(a) - exp(-a)))
#define node_cosh(a) (0.5 * (exp(a) + exp(-a)))
#define node_tanh(a) (1.0 - 2.0 / (exp(2.0 * min(a, 40.0)) + 1.0))
#define node_radians(a) (a * (PI / 180.0))
#define node_degrees(a) (a * (180.0 / PI))
#define node_saturate(a) clamp(a, 0.0, 1.0)
#define node_mix(share, a, b) (a + (b - a) * share)
#define node_average(a) vec3((a.x + a.y + a.z) / 3.0)
#define node_combine(a, b, c) vec3(a.x, b.x, c.x)
#define node_cross_product(a, b) cross(a, b)
#define node_dot_product(a, b) vec3(dot(a, b))
#define node_distance(a, b) vec3(length(a - b))
#define node_length(a) vec3(length(a))
#define node_project(a, b) (b * dot(a, b) / max(dot(b, b), 1e-30))
#define node_faceforward(a, b, c) (dot(c, b) < 0.0 ? a : -a)
#define node_stepped(a, steps) mix(vec3(0.0), floor(a * (steps + 1.0)) / steps, greaterThan(steps, vec3(0.0)))
#define node_smoothstep(a) smoothstep(0.0, 1.0, a)

vec3 node_channel(vec3 a, int index)
{
  return vec3(index == 0 ? a.x : index == 1 ? a.y : a.z);
}

vec3 node_smootherstep(vec3 a)
{
  vec3 x = clamp(a, 0.0, 1.0);
  return x * x * x * (x * (6.0 * x - 15.0) + 10.0);
}

vec3 node_power(vec3 a, vec3 b)
{
  vec3 size = mix(pow(max(abs(a), 1e-37), b), vec3(equal(b, vec3(0.0))), equal(a, vec3(0.0)));
  vec3 of_negative = vec3(equal(b, floor(b))) * (1.0 - 4.0 * fract(0.5 * b));
  return size * mix(vec3(1.0), of_negative, lessThan(a, vec3(0.0)));
}

vec3 node_logarithm(vec3 a, vec3 b)
{
  return mix(vec3(0.0), log(a) / log(b), greaterThan(min(a, b) * abs(b - 1.0), vec3(0.0)));
}

vec3 node_smooth_min(vec3 a, vec3 b, vec3 width)
{
  float near = width.x == 0.0 ? 0.0 : max(width.x - abs(a.x - b.x), 0.0) / width.x;
  return min(a, b) - near * near * near * width / 6.0;
}

vec3 node_smooth_max(vec3 a, vec3 b, vec3 width)
{
  return -node_smooth_min(-a, -b, width);
}

vec3 node_normalize(vec3 a)
{
  return unit(a);
}

vec3 node_reflect(vec3 a, vec3 N)
{
  return reflect(a, unit(N));
}

vec3 node_refract(vec3 a, vec3 N, vec3 ratio)
{
  return refract(a, unit(N), ratio.x);
}

/* Rodrigues' formula. */
vec3 node_rotate_about(vec3 a, vec3 axis, vec3 angle)
{
  vec3 k = unit(axis);
  return dot(k, k) > 0.0 ? mix(k * dot(k, a), a, cos(angle.x)) + cross(k, a) * sin(angle.x) : a;
}

mat3 math_euler(vec3 angles)
{
  vec3 c = cos(angles);
  vec3 s = sin(angles);
  return mat3(c.z, s.z, 0.0, -s.z, c.z, 0.0, 0.0, 0.0, 1.0) * mat3(c.y, 0.0, -s.y, 0.0, 1.0, 0.0, s.y, 0.0, c.y) *
         mat3(1.0, 0.0, 0.0, 0.0, c.x, s.x, 0.0, -s.x, c.x);
}

vec3 node_rotate(vec3 a, vec3 angles)
{
  return math_euler(angles) * a;
}

vec3 node_rotate_back(vec3 a, vec3 angles)
{
  return a * math_euler(angles);
}

vec3 node_transform(vec3 a, int at)
{
  return vec4(a, 1.0) * mat3x4(graph_texel(at), graph_texel(at + 1), graph_texel(at + 2));
}

/* Its first texel has the count of its steps, and whether it is smooth and goes on past its ends. */
vec3 node_table(vec3 place, int at)
{
  vec4 about = graph_texel(at);
  vec3 steps = (about.z > 0.5 ? place : clamp(place, 0.0, 1.0)) * about.x;
  ivec3 below = ivec3(clamp(floor(steps), 0.0, about.x - about.y));
  vec3 low = vec3(graph_texel(at + 1 + below.x).x, graph_texel(at + 1 + below.y).y, graph_texel(at + 1 + below.z).z);
  ivec3 above = at + 1 + below + int(about.y);
  return mix(low, vec3(graph_texel(above.x).x, graph_texel(above.y).y, graph_texel(above.z).z), steps - vec3(below));
}

/* Euclid's algorithm takes fewer turns than this for any 32-bit numbers. */
#define EUCLID_TURNS 48

vec3 node_gcd(vec3 a, vec3 b)
{
  ivec2 pair = abs(ivec2(a.x, b.x));
  for (int turn = 0; turn < EUCLID_TURNS && pair.y > 0; turn++) {
    pair = pair.y > 0 ? ivec2(pair.y, pair.x % max(pair.y, 1)) : pair;
  }
  return vec3(float(pair.x));
}

vec3 node_lcm(vec3 a, vec3 b)
{
  return abs(a * b) / max(node_gcd(a, b), 1.0);
}
