/* Writes a coarse image at a finer resolution. */

#include "render/upsample_lib.glsl"

uniform sampler2D u_coarse;

out vec4 o_light;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec2 offset = texelFetch(u_offsets, pixel, 0).xy;
  o_light = texelFetch(u_position, pixel, 0).w > 0.0 ? UPSAMPLED(u_coarse, offset) : vec4(0.0);
}
