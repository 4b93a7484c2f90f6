/* The VISIBILITY channels, or the SKINS: orange towards the next sample, and blue towards the one before. */

#include "linear/channel_lib.glsl"

uniform sampler2D u_before;
uniform sampler2D u_after;

out vec4 o_color;

void main()
{
  vec2 before = channel_at(u_before, ivec2(gl_FragCoord.xy));
  vec2 after = channel_at(u_after, ivec2(gl_FragCoord.xy));
#ifdef SKINS
  vec2 shades = vec2(after.y, before.y) * (0.65 + 0.7 * vec2(after.x, before.x));
  o_color = vec4(shades.x, 0.5 * (shades.x + shades.y), shades.y, 1.0);
#else
  o_color = vec4(vec3(0.5 + (after.y > 0.0 ? after.x : before.x)), 1.0);
#endif
}
