/* Fills the gaps between gather_frag's taps. */

#include "lib/math_lib.glsl"

uniform sampler2D u_color;
uniform sampler2D u_weights;

out vec4 o_color;
out vec4 o_weights;

#define TAPS 6

void main()
{
  o_color = texelFetch(u_color, ivec2(gl_FragCoord.xy), 0);
  o_weights = texelFetch(u_weights, ivec2(gl_FragCoord.xy), 0);
  /* A ring of this radius about its centre blurs as much as a disc of the smoothing's. */
  float radius = 0.76 * LENS_SMOOTHING * o_weights.z;
  for (int index = 0; index < TAPS; index++) {
    float angle = 2.0 * PI * (float(index) + 0.25) / float(TAPS);
    vec2 place = (gl_FragCoord.xy + radius * vec2(cos(angle), sin(angle))) / vec2(textureSize(u_color, 0));
    o_color += textureLod(u_color, place, 0.0);
    o_weights += textureLod(u_weights, place, 0.0);
  }
  o_color /= float(TAPS + 1);
  o_weights /= float(TAPS + 1);
}
