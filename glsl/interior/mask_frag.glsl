/* Copies a G-buffer's positions, but for those of pure hair, which has no use for the direct light. */

#include "interior/layout_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_profile;
uniform sampler2D u_kept;

out vec4 o_position;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  bool is_pure = interior_is_hair(texelFetch(u_profile, pixel, 0)) && brightest(texelFetch(u_kept, pixel, 0).rgb) < 1e-3;
  o_position = is_pure ? vec4(0.0) : texelFetch(u_position, pixel, 0);
}
