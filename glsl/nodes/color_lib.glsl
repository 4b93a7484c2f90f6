/* Colour spaces and blend modes. Each blend takes its share, then the two colours. */

#include "nodes/math_lib.glsl"

/* The hue, the highest and the lowest channel. */
vec3 color_extent(vec3 c)
{
  float high = max(c.r, max(c.g, c.b));
  float low = min(c.r, min(c.g, c.b));
  vec3 turns = (c.gbr - c.brg) / max(high - low, 1e-30) + vec3(0.0, 2.0, 4.0);
  return vec3(fract((c.r == high ? turns.x : c.g == high ? turns.y : turns.z) / 6.0), high, low);
}

vec3 color_of_hue(float hue)
{
  return clamp(abs(fract(hue + vec3(0.0, 2.0, 1.0) / 3.0) * 6.0 - 3.0) - 1.0, 0.0, 1.0);
}

vec3 node_rgb_to_hsv(vec3 color)
{
  vec3 e = color_extent(color);
  return vec3(e.x, e.y == 0.0 ? 0.0 : (e.y - e.z) / e.y, e.y);
}

vec3 node_hsv_to_rgb(vec3 hsv)
{
  return hsv.z * mix(vec3(1.0), color_of_hue(hsv.x), hsv.y);
}

vec3 node_rgb_to_hsl(vec3 color)
{
  vec3 e = color_extent(color);
  float light = min(0.5 * (e.y + e.z), 1.0);
  return vec3(e.x, e.y == e.z ? 0.0 : (e.y - e.z) / (light > 0.5 ? 2.0 - e.y - e.z : e.y + e.z), light);
}

vec3 node_hsl_to_rgb(vec3 hsl)
{
  return (color_of_hue(clamp(hsl.x, 0.0, 1.0)) - 0.5) * (1.0 - abs(2.0 * hsl.z - 1.0)) * hsl.y + hsl.z;
}

vec3 node_hue_saturation(vec3 hue, vec3 saturation, vec3 value, vec3 share, vec3 color)
{
  vec3 hsv = node_rgb_to_hsv(color);
  hsv = vec3(hsv.x + hue.x + 0.5, saturated(hsv.y * saturation.x), hsv.z * value.x);
  return max(mix(color, node_hsv_to_rgb(hsv), share), 0.0);
}

#define node_gamma(a, b) (b.x == 0.0 ? vec3(1.0) : mix(a, pow(max(a, 1e-37), b), greaterThan(a, vec3(0.0))))
#define node_bright_contrast(a, bright, contrast) max(a * (1.0 + contrast) + bright - 0.5 * contrast, 0.0)
#define node_blend_divide(t, a, b) mix(mix(a, a / b, t), a, equal(b, vec3(0.0)))
#define node_blend_difference(t, a, b) mix(a, abs(a - b), t)
#define node_blend_exclusion(t, a, b) max(a + t * b * (1.0 - 2.0 * a), 0.0)
#define node_blend_darken(t, a, b) mix(a, min(a, b), t)
#define node_blend_lighten(t, a, b) mix(a, max(a, b), t)
#define node_blend_screen(t, a, b) (a + t * b * (1.0 - a))
#define node_blend_overlay(t, a, b) (a + t * (2.0 * b - 1.0) * min(a, 1.0 - a))
#define node_blend_soft_light(t, a, b) (a + t * (2.0 * b - 1.0) * a * (1.0 - a))
#define node_blend_linear_light(t, a, b) (a + t * (2.0 * b - 1.0))
#define node_blend_dodge(t, a, b) min(a / max(1.0 - t * b, 1e-30), 1.0)
#define node_blend_burn(t, a, b) clamp(1.0 - (1.0 - a) / max(1.0 - t + t * b, 1e-30), 0.0, 1.0)

vec3 node_blend_hue(vec3 t, vec3 a, vec3 b)
{
  vec3 other = node_rgb_to_hsv(b);
  return other.y == 0.0 ? a : mix(a, node_hsv_to_rgb(vec3(other.x, node_rgb_to_hsv(a).yz)), t);
}

vec3 node_blend_color(vec3 t, vec3 a, vec3 b)
{
  vec3 other = node_rgb_to_hsv(b);
  return other.y == 0.0 ? a : mix(a, node_hsv_to_rgb(vec3(other.xy, node_rgb_to_hsv(a).z)), t);
}

vec3 node_blend_saturation(vec3 t, vec3 a, vec3 b)
{
  vec3 own = node_rgb_to_hsv(a);
  return own.y == 0.0 ? a : node_hsv_to_rgb(mix(own, node_rgb_to_hsv(b), vec3(0.0, t.x, 0.0)));
}

vec3 node_blend_value(vec3 t, vec3 a, vec3 b)
{
  return node_hsv_to_rgb(mix(node_rgb_to_hsv(a), node_rgb_to_hsv(b), vec3(0.0, 0.0, t.x)));
}
