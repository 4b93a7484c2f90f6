/* Writes the detail that the traced bounce light has over the transfer's. */

#include "transfer/detail_lib.glsl"

uniform sampler2D u_traced;
uniform float u_factor;
uniform int u_step;

out vec4 o_detail;

#define LARGEST 8.0

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec3 then = abs(detail_transfer(pixel)) / u_mean + FLOOR;
  vec3 traced = abs(texelFetch(u_traced, pixel * u_step, 0).rgb) * u_factor / u_mean + FLOOR;
  o_detail = vec4(min(traced / then, LARGEST) - 1.0, min(luminance(then), 6e4));
}
