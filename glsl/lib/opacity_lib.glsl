/* A sheer surface's opacity: a constant plus a multiple of an image. */

#include "lib/opacity_struct.glsl"

layout(std140) uniform Opacity u_opacity;

#ifdef CUTOUT
uniform sampler2D u_cutout;

in vec2 v_uv;

float cutout_value()
{
  vec2 uv = u_opacity.matrix.xy * v_uv.x + u_opacity.matrix.zw * v_uv.y + u_opacity.offset.xy;
  int extension = int(u_opacity.offset.z); /* repeat, extend, clip, mirror */
  if (extension == 2 && any(notEqual(uv, clamp(uv, 0.0, 1.0)))) {
    return 0.0;
  }
  uv = extension == 0 ? fract(uv) : extension == 3 ? 1.0 - abs(1.0 - mod(uv, 2.0)) : uv;
  vec2 size = vec2(textureSize(u_cutout, 0));
  vec2 texel = u_opacity.offset.w > 0.5 ? uv * size : floor(uv * size) + 0.5;
  return textureLod(u_cutout, clamp(texel, vec2(0.5), size - 0.5) / size, 0.0).x;
}
#endif

float opacity()
{
#ifdef CUTOUT
  return u_opacity.terms.x + u_opacity.terms.y * cutout_value();
#else
  return u_opacity.terms.x;
#endif
}
