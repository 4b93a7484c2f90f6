/* Two pictures either side of a wipe, or the difference between their shadows as a heat map. */

#include "display/srgb_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_left;
uniform sampler2D u_right;
uniform float u_wipe;  /* pixels */
uniform float u_range; /* the error that is shown white */

out vec4 o_color;

float shadow_of(vec4 light)
{
  return light.a > 0.0 ? saturated(luminance(light.rgb) / light.a) : 0.0;
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 left = texelFetch(u_left, pixel, 0);
  vec4 right = texelFetch(u_right, pixel, 0);
#ifdef HEAT
  float error = min(left.a, right.a) > 0.0 ? abs(shadow_of(left) - shadow_of(right)) : 0.0;
  o_color = vec4(srgb_to_linear(heat(error / u_range)), 1.0);
#else
  o_color = gl_FragCoord.x < u_wipe ? left : right;
#endif
}
