/* Averages what relight_frag found over each patch's surfels. A light gets a row, and a patch a column. */

#include "lib/table_lib.glsl"
#include "transfer/list_lib.glsl"

uniform sampler2D u_found;
uniform sampler2D u_surfels; /* After the surfels it has each patch's first one and their count. */
uniform ivec2 u_sampled;     /* Each light got x surfels, which are y apart. */
uniform ivec4 u_layout;      /* These are the first light's row, the texel of the first patch, and a surfel's rays. */

out vec4 o_light;

void main()
{
  int light = int(gl_FragCoord.y) - u_layout.x;
  ivec2 run = ivec2(texelFetch(u_surfels, table_texel(u_layout.y + int(gl_FragCoord.x)), 0).xy);
  ivec2 span = min((ivec2(run.x, run.x + run.y) - light % u_sampled.y + u_sampled.y - 1) / u_sampled.y, u_sampled.x);
  o_light = vec4(0.0);
  for (int ray = 0; ray < u_layout.z; ray++) {
    for (int index = span.x; index < span.y; index++) {
      o_light += list_item(u_found, (light * u_layout.z + ray) * u_sampled.x + index);
    }
  }
  o_light *= float(u_sampled.y) / float(max(run.y, 1) * u_layout.z);
}
