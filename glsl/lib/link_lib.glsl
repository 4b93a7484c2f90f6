/* Light linking and shadow linking: whether the light takes account of an instance. */

#include "lib/table_lib.glsl"

#ifdef LIGHT_LIST
#include "lib/light_list_lib.glsl"

bool link_admits(int instance_id)
{
  return light_list_mask < 0 || light_list_texel(light_list_mask + (instance_id >> 2))[instance_id & 3] > 0.5;
}
#else
uniform sampler2D u_links;
uniform int u_is_linked;

bool link_admits(int instance_id)
{
  return u_is_linked == 0 || texelFetch(u_links, table_texel(instance_id), 0).x > 0.5;
}
#endif
