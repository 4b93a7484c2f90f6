/* Writes the list of the patches' direct light from some lights. */

#include "lib/table_lib.glsl"
#include "transfer/list_lib.glsl"

uniform sampler2D u_lit;     /* average_frag wrote it. */
uniform sampler2D u_colors;  /* Each light has its colour, and its row of that. */
uniform int u_light_count;

out vec4 o_light;

void main()
{
  int column = min(list_index(), u_count - 1);
  o_light = vec4(0.0);
  for (int index = 0; index < u_light_count; index++) {
    vec4 color = texelFetch(u_colors, table_texel(index), 0);
    o_light.rgb += color.rgb * texelFetch(u_lit, ivec2(column, int(color.w)), 0).rgb;
  }
}
