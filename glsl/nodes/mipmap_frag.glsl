/* Writes the next of an image's mipmaps. */

#include "display/srgb_lib.glsl"

uniform sampler2D u_source;
uniform int u_is_encoded; /* An image in sRGB is averaged as light, and stays in sRGB. */

out vec4 o_texel;

void main()
{
  ivec2 size = textureSize(u_source, 0);
  ivec2 corner = min(ivec2(floor(gl_FragCoord.xy) * vec2(size) / vec2(size / 2) + 0.5), size - 2);
  o_texel = vec4(0.0);
  for (int index = 0; index < 4; index++) {
    vec4 texel = texelFetch(u_source, corner + ivec2(index & 1, index >> 1), 0);
    o_texel += 0.25 * vec4(u_is_encoded == 1 ? srgb_to_linear(texel.rgb) : texel.rgb, texel.a);
  }
  o_texel.rgb = u_is_encoded == 1 ? linear_to_srgb(o_texel.rgb) : o_texel.rgb;
}
