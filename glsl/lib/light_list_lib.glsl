/* With LIGHT_LIST, a shader serves all lights, and takes them from a table. softshadow_addon/rays/light_list.py fills it.
 *
 * A light is the six texels of its `Lamp`, and then the four that have names here. The two worlds come first, and then
 * the lamps that rays may hit. Other lists follow the lights in the same texture. */

#include "lib/light_struct.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_lamps;

/* Its colour, and 1 if it casts shadows. */
#define LISTED_COLOR 6
/* The first texel and the count of a mesh's points, and the first texels of its receivers' and blockers' masks or -1. */
#define LISTED_LISTS 7
/* Its program or -1, its graph's base, its Max Bounces, and the flags of the rays that see it. */
#define LISTED_RULES 8
/* A mesh's area, 1 if hits and samples of the light are weighed by their densities, its share of the film, and a bit
 * for each medium that it lights. */
#define LISTED_SAMPLING 9

/* A shader for one light has these as uniforms. */
Lamp u_light;
ivec2 light_list_program;
int light_list_mask;

vec4 light_list_texel(int index)
{
  return texelFetch(u_lamps, table_texel(index), 0);
}

vec4 light_list_row(int light, int row)
{
  return light_list_texel(LIGHT_LIST_TEXELS * light + row);
}

void light_list_load(int light)
{
  u_light.position = light_list_row(light, 0);
  u_light.axis_u = light_list_row(light, 1);
  u_light.axis_v = light_list_row(light, 2);
  u_light.direction = light_list_row(light, 3);
  u_light.falloff = light_list_row(light, 4);
  u_light.cone_scale = light_list_row(light, 5);
}
