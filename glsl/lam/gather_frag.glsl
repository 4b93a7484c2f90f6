/* Lines 4 to 6 of the paper's Precompute, turned round: the samples that see this layer's point, by their weight. */

#include "lam/layer_lib.glsl"
#include "lib/map_lib.glsl"

uniform sampler2D u_layer;
uniform mat4 u_from_map;
uniform vec4 u_tile;

out vec4 o_sums;

#define LIFT 0.6

void main()
{
  vec4 layer = texelFetch(u_layer, ivec2(gl_FragCoord.xy), 0);
  vec4 P = u_from_map * vec4((gl_FragCoord.xy - u_tile.xy) / u_tile.zw, layer.x, 1.0);
  Surface surface;
  surface.P = P.xyz / P.w;
  surface.N = layer_unpack(layer.y);
  surface.Ng = layer_unpack(layer.z);
  surface.bulge = layer.w;
  surface.instance_id = 0;

  o_sums = vec4(0.0);
  for (int index = 0; index < (layer.x > 0.0 ? u_cell_count : 0); index++) {
    Cell cell = u_cells[index];
    Lookup lookup = map_lookup(cell, surface, LIFT);
    o_sums.xy += cell_weight(cell, surface) * vec2(lookup.map < 0 ? 1.0 : map_visibility(lookup, lookup.at.xy), 1.0);
  }
}
