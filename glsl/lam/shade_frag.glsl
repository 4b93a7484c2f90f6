/* The paper's Display: find the receiver's layer, here in four texels that are then filtered. */

#include "lam/layer_lib.glsl"
#include "lib/map_lib.glsl"

uniform sampler2D u_layers;
uniform int u_layer_count;

out vec4 o_shadow;

/* How well a layer matches that faces the opposite way, as a leaf's other side does, and one that faces any other. */
#define OTHER_SIDE 0.03
#define UNLIKE 1e-4

float lam_attenuation(Cell cell, Surface surface)
{
  surface.bulge = 0.0;
  Lookup lookup = map_lookup(cell, surface, 0.0);
  ivec2 size = textureSize(u_layers, 0) / ivec2(LAM_COLUMNS, (u_layer_count + LAM_COLUMNS - 1) / LAM_COLUMNS);
  bool is_on_map = lookup.map >= 0 && lookup.at.z <= 1.0 &&
                   all(equal(lookup.at.xy, clamp(lookup.at.xy, vec2(0.5), lookup.tile.zw - 0.5)));
  float cosine = abs(dot(surface.Ng, unit(cell_offset(cell, surface.P))));
  float tolerance = map_texel_depth(max(lookup.map, 0), lookup.at.z) * (1.0 + 0.2 / max(cosine, 0.1)) + DEPTH_ROUNDING;

  vec2 sum = vec2(1e-30);
  for (int corner = 0; corner < (is_on_map ? 4 : 0); corner++) {
    vec2 at = floor(lookup.at.xy - 0.5) + vec2(corner & 1, corner >> 1) + 0.5;
    float expected = lookup.at.z + dot(lookup.slope, at - lookup.at.xy);
    vec2 best = vec2(1.0, 0.0); /* the attenuation, and how well that layer matches */
    for (int index = 0; index < u_layer_count; index++) {
      ivec2 texel = ivec2(lookup.tile.xy + at) + ivec2(index % LAM_COLUMNS, index / LAM_COLUMNS) * size;
      vec2 layer = texelFetch(u_layers, texel, 0).xy;
      vec4 stored = layer_finished(layer.y);
      float away = (layer.x - expected) / tolerance;
      /* Near a terminator the front and the back of a thing are one texel apart, and only their normals differ. */
      float facing = dot(stored.xyz, surface.N);
      float match = (facing * facing * (facing > 0.0 ? 1.0 : OTHER_SIDE) + UNLIKE) / (1.0 + away * away * away * away);
      best = layer.x > 0.0 && match > best.y ? vec2(stored.w, match) : best;
      if (layer.x <= max(expected - tolerance, 0.0)) {
        break;
      }
    }
    /* A texel that misses the receiver's surface counts only if all four do, as past the limit of layers. */
    vec2 near = 1.001 - abs(at - lookup.at.xy);
    sum += vec2(best.x, 1.0) * near.x * near.y * best.y;
  }
  return sum.x / sum.y;
}

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  Cell cell = u_cells[0];
  float weight = surface.instance_id < 0 ? 0.0 : cell_weight(cell, surface);
  o_shadow = weight > 0.0 ? cell_shadow(cell, weight, lam_attenuation(cell, surface)) : vec4(0.0);
}
