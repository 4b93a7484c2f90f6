/* Two pictures either side of a wipe, or the difference between two lights as a HEAT map.
 *
 * Cycles' light has 1 in alpha where it is scored. AS_LIGHT puts the preview's unshadowed luminance there. */

#include "display/srgb_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_left;
uniform sampler2D u_right;
uniform sampler2D u_truth;
uniform float u_wipe;  /* pixels */
uniform float u_range; /* the error that is shown white */
uniform float u_knee;  /* It is the tone curve's knee. Zero compares the shadows instead. */

out vec4 o_color;

float shadow_of(vec4 light)
{
  return light.a > 0.0 ? saturated(luminance(light.rgb) / light.a) : 0.0;
}

vec3 tone(vec4 light)
{
  return sqrt(max(light.rgb, 0.0) / (max(light.rgb, 0.0) + u_knee));
}

vec4 stripes(ivec2 pixel)
{
  return vec4(display_to_overlay(STRIPE_COLOR * float((pixel.x + pixel.y) / STRIPE_WIDTH % 2)), 1.0);
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 left = texelFetch(u_left, pixel, 0);
  vec4 right = texelFetch(u_right, pixel, 0);
#ifdef AS_LIGHT
  o_color = vec4(right.rgb, max(left.a, luminance(right.rgb)));
#else
#ifdef HEAT
  float error = min(left.a, right.a) > 0.0 ? abs(shadow_of(left) - shadow_of(right)) : 0.0;
  error = u_knee > 0.0 ? 0.57735 * length(tone(left) - tone(right)) : error;
  o_color = u_knee > 0.0 && right.a == 0.0 ? stripes(pixel) : vec4(display_to_overlay(heat(error / u_range)), 1.0);
#else
  bool is_scored = texelFetch(u_truth, min(pixel, textureSize(u_truth, 0) - 1), 0).a > 0.0;
  o_color = gl_FragCoord.x < u_wipe ? left : is_scored ? right : stripes(pixel);
#endif
#endif
}
