/* Of a picture, where a surface is seen. */

#include "lib/math_lib.glsl"

uniform sampler2D u_source;
uniform sampler2D u_position;

out vec4 o_mean;

#define TAPS 610

void main()
{
  vec4 sum = vec4(0.0, 0.0, 0.0, 1e-9);
  for (int index = 0; index < TAPS; index++) {
    ivec2 texel = ivec2((0.5 + 0.499 * lattice(float(index), float(TAPS))) * vec2(textureSize(u_source, 0)));
    sum += float(texelFetch(u_position, texel, 0).w > 0.0) * vec4(texelFetch(u_source, texel, 0).rgb, 1.0);
  }
  o_mean = sum / sum.a;
}
