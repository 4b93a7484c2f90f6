/* Writes the draft's bounce light: the transfer's, with as much of the last rest's DETAIL as still applies. */

#include "transfer/detail_lib.glsl"

uniform sampler2D u_detail;
uniform float u_tolerance;

out vec4 o_light;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec3 light = detail_transfer(pixel);
#ifdef DETAIL
  vec4 detail = texelFetch(u_detail, pixel, 0);
  vec3 now = abs(light) / u_mean + FLOOR;
  float change = log(luminance(now) / max(detail.a, 1e-6)) / u_tolerance;
  light = sign(light) * max(abs(light) + u_mean * now * detail.rgb / (1.0 + change * change), 0.0);
#endif
  o_light = vec4(light, 0.0);
}
