/* A rectangle on the screen: a method's buffer, or the heat map's LEGEND. Both hold display values. */

#include "display/srgb_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_source;
uniform vec4 u_rect; /* corner and size, in pixels */

out vec4 o_color;

void main()
{
  vec2 uv = (gl_FragCoord.xy - u_rect.xy) / u_rect.zw;
  if (any(notEqual(uv, clamp(uv, 0.0, 1.0)))) {
    discard;
  }
#ifdef LEGEND
  o_color = vec4(display_to_overlay(heat(uv.x)), 1.0);
#else
  o_color = vec4(display_to_overlay(texelFetch(u_source, ivec2(uv * vec2(textureSize(u_source, 0))), 0).rgb), 1.0);
#endif
}
