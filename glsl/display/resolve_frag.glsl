#include "display/resolve_lib.glsl"

out vec4 o_color;

void main()
{
  o_color = resolve(ivec2(gl_FragCoord.xy));
}
