/* The paper's Display: find the receiver's layer, here in four texels that are then filtered. */

#include "lam/layer_lib.glsl"
#include "lib/map_lib.glsl"

uniform sampler2D u_layers;
uniform int u_layer_count;

out vec4 o_shadow;

float lam_attenuation(Cell cell, Surface surface)
{
  surface.bulge = 0.0;
  Lookup lookup = map_lookup(cell, surface, 0.0);
  ivec2 size = textureSize(u_layers, 0) / ivec2(COLUMNS, (u_layer_count + COLUMNS - 1) / COLUMNS);
  bool is_on_map = lookup.map >= 0 && lookup.at.z <= 1.0 &&
                   all(equal(lookup.at.xy, clamp(lookup.at.xy, vec2(0.5), lookup.tile.zw - 0.5)));
  float tolerance = map_texel_depth(max(lookup.map, 0), lookup.at.z) + 0.25 * length(lookup.slope) + DEPTH_ROUNDING;

  vec2 sum = vec2(1e-30);
  for (int corner = 0; corner < (is_on_map ? 4 : 0); corner++) {
    vec2 at = floor(lookup.at.xy - 0.5) + vec2(corner & 1, corner >> 1) + 0.5;
    float expected = lookup.at.z + dot(lookup.slope, at - lookup.at.xy);
    vec2 best = vec2(1e6, 1.0); /* the distance in tolerances, and the attenuation */
    for (int index = 0; index < u_layer_count; index++) {
      ivec2 texel = ivec2(lookup.tile.xy + at) + ivec2(index % COLUMNS, index / COLUMNS) * size;
      vec2 layer = texelFetch(u_layers, texel, 0).xy;
      float away = abs(layer.x - expected) / tolerance;
      best = layer.x > 0.0 && away < best.x ? vec2(away, layer.y) : best;
      if (layer.x <= max(expected, 0.0)) {
        break;
      }
    }
    /* A texel that misses the receiver's surface counts only if all four do, as past the limit of layers. */
    vec2 near = 1.001 - abs(at - lookup.at.xy);
    sum += vec2(best.y, 1.0) * near.x * near.y / (1.0 + best.x * best.x * best.x * best.x);
  }
  return sum.x / sum.y;
}

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  Cell cell = u_cells[0];
  float weight = surface.row < 0 ? 0.0 : cell_weight(cell, surface);
  o_shadow = weight > 0.0 ? cell_shadow(cell, weight, lam_attenuation(cell, surface)) : vec4(0.0);
}
