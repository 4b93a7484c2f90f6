/* Four texels for each opacity: the three of its struct, then its image's corner and size in the atlas. */

#include "lib/cutout_lib.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_opacities;
#ifdef CUTOUT
uniform sampler2D u_cutouts;
#endif

float sheer_opacity(int number, vec2 uv)
{
  ivec2 first = table_texel(4 * number);
  Opacity opacity;
  opacity.terms = texelFetch(u_opacities, first, 0);
  float value = 0.0;
#ifdef CUTOUT
  opacity.matrix = texelFetch(u_opacities, first + ivec2(1, 0), 0);
  opacity.offset = texelFetch(u_opacities, first + ivec2(2, 0), 0);
  vec4 tile = texelFetch(u_opacities, first + ivec2(3, 0), 0);
  vec3 texel = cutout_texel(opacity, opacity.terms.y == 0.0 ? vec2(0.0) : uv, tile.zw);
  value = texel.z * textureLod(u_cutouts, (tile.xy + texel.xy) / vec2(textureSize(u_cutouts, 0)), 0.0).x;
#endif
  return clamp(opacity.terms.x + opacity.terms.y * value, 0.0, 1.0);
}
