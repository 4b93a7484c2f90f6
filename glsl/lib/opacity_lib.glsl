/* A sheer surface's opacity: a constant plus a multiple of an image. */

#include "lib/cutout_lib.glsl"

layout(std140) uniform Opacity u_opacity;

#ifdef CUTOUT
uniform sampler2D u_cutout;

in vec2 v_uv;

float cutout_value()
{
  vec2 size = vec2(textureSize(u_cutout, 0));
  vec3 texel = cutout_texel(u_opacity, v_uv, size);
  return texel.z * textureLod(u_cutout, texel.xy / size, 0.0).x;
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
