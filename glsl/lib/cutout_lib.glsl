#include "lib/opacity_struct.glsl"

/* Where in an image of this size a cut-out is read, in texels. z is zero where it is clipped. */
vec3 cutout_texel(Opacity opacity, vec2 mesh_uv, vec2 size)
{
  vec2 uv = opacity.matrix.xy * mesh_uv.x + opacity.matrix.zw * mesh_uv.y + opacity.offset.xy;
  int extension = int(opacity.offset.z); /* repeat, extend, clip, mirror */
  bool is_clipped = extension == 2 && any(notEqual(uv, clamp(uv, 0.0, 1.0)));
  uv = extension == 0 ? fract(uv) : extension == 3 ? 1.0 - abs(1.0 - mod(uv, 2.0)) : uv;
  vec2 texel = opacity.offset.w > 0.5 ? uv * size : floor(uv * size) + 0.5;
  return vec3(clamp(texel, vec2(0.5), size - 0.5), float(!is_clipped));
}
