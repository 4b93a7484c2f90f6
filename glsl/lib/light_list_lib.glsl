/* With LIGHT_LIST, a shader serves all lights, and takes them from a table. softshadow_addon/rays/light_list.py fills it.
 *
 * A light is the six texels of its `Lamp`; its colour, and 1 if it casts shadows; the first texel and the count of a
 * mesh's points, and the first texels of its receivers' and its blockers' masks or -1; its graph's shape or -1, and
 * base. The world comes first. */

#include "lib/light_struct.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_lamps;

/* What are uniforms in a shader for one light. */
Lamp u_light;
ivec2 u_lamp_graph;
int light_list_mask;

vec4 light_list_texel(int index)
{
  return texelFetch(u_lamps, table_texel(index), 0);
}

void light_list_load(int light)
{
  u_light.position = light_list_texel(LIGHT_LIST_TEXELS * light);
  u_light.axis_u = light_list_texel(LIGHT_LIST_TEXELS * light + 1);
  u_light.axis_v = light_list_texel(LIGHT_LIST_TEXELS * light + 2);
  u_light.direction = light_list_texel(LIGHT_LIST_TEXELS * light + 3);
  u_light.falloff = light_list_texel(LIGHT_LIST_TEXELS * light + 4);
  u_light.cone_scale = light_list_texel(LIGHT_LIST_TEXELS * light + 5);
}
