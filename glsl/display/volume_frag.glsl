#include "display/zone_lib.glsl"

uniform int u_is_umbra;

in float v_fade;

out vec4 o_color;

void main()
{
  o_color = (u_is_umbra != 0 ? vec4(UMBRA_COLOR, 1.0) * 0.22 : vec4(PENUMBRA_COLOR, 1.0) * 0.1) * (1.0 - v_fade);
}
