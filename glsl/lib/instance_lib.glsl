/* Each instance id has four texels: the three rows of its matrix, then its colour and flags. */

#include "lib/table_lib.glsl"

uniform sampler2D u_instances;
/* After its head it has two more for each, which few scenes need, and then each one's attributes. The head holds the
 * texel at which those start, and how many each has. */
uniform sampler2D u_objects;

/* Multiply a row vector by it. */
mat3x4 instance_matrix(int instance_id)
{
  ivec2 texel = table_texel(4 * instance_id);
  return mat3x4(texelFetch(u_instances, texel, 0),
                texelFetch(u_instances, texel + ivec2(1, 0), 0),
                texelFetch(u_instances, texel + ivec2(2, 0), 0));
}

vec4 instance_color_and_flags(int instance_id)
{
  return texelFetch(u_instances, table_texel(4 * instance_id + 3), 0);
}

vec4 instance_object_color(int instance_id)
{
  return texelFetch(u_objects, table_texel(2 * instance_id + 1), 0);
}

/* Its random number, its pass index, and its terminator's geometry and shading offsets. */
vec4 instance_info(int instance_id)
{
  return texelFetch(u_objects, table_texel(2 * instance_id + 2), 0);
}

/* Returns the texel at which its attributes start. */
int instance_attributes(int instance_id)
{
  ivec2 head = ivec2(texelFetch(u_objects, ivec2(0), 0).xy);
  return head.x + head.y * instance_id;
}
