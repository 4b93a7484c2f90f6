/* Checker, Gradient, Wave, Brick and Magic. The constants are Cycles'. */

#include "nodes/noise_lib.glsl"

/* Keeps a face that lies on a whole number from falling to either side by rounding. */
vec3 pattern_nudged(vec3 place)
{
  return (place + 1e-6) * 0.999999;
}

vec3 node_checker(vec3 place)
{
  ivec3 cell = ivec3(floor(pattern_nudged(place)));
  return vec3(float((cell.x + cell.y + cell.z) & 1));
}

/* `kind` is linear, quadratic, easing, diagonal, radial, spherical or quadratic sphere. */
vec3 node_gradient_texture(vec3 p, int kind)
{
  float x = saturated(kind >= 5 ? 0.999999 - length(p) : kind == 3 ? 0.5 * (p.x + p.y) : p.x);
  float turn = abs(p.x) + abs(p.y) > 0.0 ? atan(p.y, p.x) / (2.0 * PI) + 0.5 : 0.5;
  return vec3(kind == 1 || kind == 6 ? x * x : kind == 2 ? smoothstep(0.0, 1.0, x) : kind == 4 ? turn : x);
}

/* A negative `axis` is the diagonal, or spheres. `profile` is a sine, a saw or a triangle. */
vec3 node_wave(vec3 place, vec3 distortion, vec3 detail, vec3 scale, vec3 roughness, vec3 phase, int is_rings, int axis, int profile)
{
  vec3 p = pattern_nudged(place);
  vec3 along = vec3(equal(ivec3(axis), ivec3(0, 1, 2)));
  float angle = phase.x + 20.0 * (is_rings == 1 ? length(p * (1.0 - along)) : dot(p, axis < 0 ? vec3(0.5) : along));
  float n = noise_fractal(vec4(p * scale.x, 0.0), vec3(detail.x, roughness.x, 2.0), 0.0, 0.0, 3, 0, 1);
  float turns = (angle + distortion.x * (2.0 * n - 1.0)) / (2.0 * PI);
  float triangle = 2.0 * abs(turns - floor(turns + 0.5));
  return vec3(profile == 0 ? 0.5 - 0.5 * cos(PI * triangle) : profile == 1 ? fract(turns) : triangle);
}

/* The brick's tint, and how much is mortar. `sizes` are its width, its height and what is added to its tint; `rows` the
 * offset and the squash, and `every` how often a row has each. */
vec3 node_brick(vec3 p, vec3 sizes, vec3 mortar, vec3 smoothing, vec3 rows, vec3 every)
{
  float row = floor(p.y / sizes.y);
  vec2 has = vec2(lessThan(mod(vec2(row + 0.5), every.xy), vec2(1.0)));
  float width = sizes.x * mix(1.0, rows.y, has.y);
  float x = p.x + width * rows.x * has.x;
  float column = floor(x / width);
  uint n = (uint((int(row) << 16) + (int(column) & 0xffff)) + 1013u) & 0x7fffffffu;
  n ^= n >> 13u;
  float tint = float((n * (n * n * 60493u + 19990303u) + 1376312589u) & 0x7fffffffu) / 2147483648.0;
  vec2 inside = vec2(x - column * width, p.y - row * sizes.y);
  inside = min(inside, vec2(width, sizes.y) - inside);
  float depth = 1.0 - min(inside.x, inside.y) / max(mortar.x, 1e-20);
  return vec3(saturated(tint + sizes.z), smoothstep(0.0, 1.0, depth / max(smoothing.x, 1e-9)), 0.0);
}

/* Each level of `depth` replaces one channel by a wave over a signed sum of all three. */
vec3 node_magic(vec3 place, vec3 distortion, int depth)
{
  vec3 p = 5.0 * (place - 2.0 * PI * trunc(place / (2.0 * PI)));
  float gain = distortion.x;
  vec3 c = vec3(sin(p.x + p.y + p.z), cos(p.y - p.x - p.z), -cos(p.z - p.x - p.y)) * (depth > 0 ? gain : 1.0);
  c.y = depth > 0 ? -gain * cos(c.x - c.y + c.z) : c.y;
  c.x = depth > 1 ? gain * cos(c.x - c.y - c.z) : c.x;
  c.z = depth > 2 ? -gain * sin(c.x + c.y + c.z) : c.z;
  c.x = depth > 3 ? -gain * cos(c.x - c.y + c.z) : c.x;
  c.y = depth > 4 ? gain * sin(c.x - c.y - c.z) : c.y;
  c.y = depth > 5 ? -gain * cos(c.x - c.y - c.z) : c.y;
  c.x = depth > 6 ? gain * cos(c.x + c.y + c.z) : c.x;
  c.z = depth > 7 ? gain * sin(c.x + c.y - c.z) : c.z;
  c.x = depth > 8 ? -gain * cos(c.x + c.y - c.z) : c.x;
  c.y = depth > 9 ? -gain * sin(c.x - c.y + c.z) : c.y;
  return 0.5 - (gain == 0.0 ? c : c / (2.0 * gain));
}
