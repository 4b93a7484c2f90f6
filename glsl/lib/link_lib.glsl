/* Light linking and shadow linking: whether the light takes account of a row. */

#include "lib/table_lib.glsl"

#ifdef LISTED
#include "lib/listed_lib.glsl"

bool link_admits(int row)
{
  return listed_mask < 0 || listed_texel(listed_mask + (row >> 2))[row & 3] > 0.5;
}
#else
uniform sampler2D u_links;
uniform int u_is_linked;

bool link_admits(int row)
{
  return u_is_linked == 0 || texelFetch(u_links, table_texel(row), 0).x > 0.5;
}
#endif
