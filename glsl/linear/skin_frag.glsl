/* A skin's shade: 0 at the caster, and 1 where it meets the receiver that this texel sees. */

#include "linear/channel_lib.glsl"

uniform sampler2D u_depth;
uniform sampler2D u_ground;

flat in vec2 v_edge;

out vec4 o_channel;

/* Texels that a skin goes on past the receiver. Ending short of the lit edge would leave a line of one half. */
#define OVERLAP 3.0

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  float receiver = 1.0 - min(texelFetch(u_depth, texel, 0).x, texelFetch(u_ground, texel, 0).x);
  float rise = v_edge.x - receiver;
  float fallen = v_edge.x - (1.0 - gl_FragCoord.z);
  if (rise < 0.25 * v_edge.y || fallen > 1.05 * rise + OVERLAP * v_edge.y) {
    discard;
  }
  o_channel = vec4(channel_term(clamp(fallen / rise, 0.0, 1.0)), 0.0, 0.0);
}
