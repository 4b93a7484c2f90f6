/* Readies the film to be carried. A bilinear read blurs by a variance of a sixth of a pixel in the mean, so that much is
 * taken out beforehand. No pixel gets past its neighbours' range, which keeps a bright edge from ringing. */

#include "display/neighbour_lib.glsl"

uniform sampler2D u_total;
uniform sampler2D u_specular;

out vec4 o_diffuse;
out vec4 o_specular;

#define AMOUNT 0.11

vec4 sharpened(sampler2D image)
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 own = texelFetch(image, pixel, 0);
  vec4 low = own;
  vec4 high = own;
  vec4 sum = own;
  for (int index = 0; index < 4; index++) {
    vec4 other = texelFetch(image, clamp(pixel + neighbour(index), ivec2(0), textureSize(image, 0) - 1), 0);
    low = min(low, other);
    high = max(high, other);
    sum += AMOUNT * (own - other);
  }
  return clamp(sum, low - 0.2 * abs(low), min(high + 0.2 * abs(high), 6e4));
}

void main()
{
  vec4 total = sharpened(u_total);
  o_specular = sharpened(u_specular);
  o_diffuse = vec4(total.rgb - o_specular.rgb, min(total.a, 1.0));
}
