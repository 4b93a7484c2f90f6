/* Rays per pixel, from none (black) to one for every sample (white). */

#include "lib/math_lib.glsl"

uniform sampler2D u_cost;
uniform float u_most;

out vec4 o_color;

void main()
{
  o_color = vec4(heat(texelFetch(u_cost, ivec2(gl_FragCoord.xy), 0).x / u_most), 1.0);
}
