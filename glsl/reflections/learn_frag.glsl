/* Writes the detail that the traced reflections have over the draft's, as light_sum_lib reads it.
 *
 * The traced ones hold the highlights too. Near those no detail is kept, or they would stay when their lamp moves. */

#include "bsdf/pixel_lib.glsl"
#include "display/light_sum_lib.glsl"

uniform sampler2D u_bsdf;
uniform sampler2D u_traced;
uniform float u_factor;

out vec4 o_detail;

#define LARGEST 4.0

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel, 0));
  vec2 offset = upsample_offset(texelFetch(u_position, pixel, 0));
  LightSum light = light_sum(pixel, offset);
  vec3 share = bsdf.specular / pixel_traced_albedo(bsdf);
  float highlight = 0.0;
  for (int index = 0; index < 9; index++) {
    ivec2 other = clamp(pixel + u_step * (ivec2(index % 3, index / 3) - 1), ivec2(0), textureSize(u_bsdf, 0) - 1);
    highlight = max(highlight, luminance(share * light_sum(other, offset).specular) / u_typical);
  }
  vec3 rest = share * (light.specular + light.bounce * (1.0 - light.traced.a));
  vec3 then = abs(light.traced.rgb) / u_typical + REFLECTION_FLOOR;
  vec3 traced = max(texelFetch(u_traced, pixel, 0).rgb * u_factor - rest, 0.0) / u_typical + REFLECTION_FLOOR;
  float has_chain = bsdf.transmission + bsdf.transparency > 0.0 ? 1.0 : light.traced.a;
  float trust = has_chain * saturated(1.5 - highlight / luminance(then));
  o_detail = vec4((min(traced / then, LARGEST) - 1.0) * trust, min(luminance(then), 6e4));
}
