/* Divides one of the film's layers by its albedo. Alpha becomes the noise, with its sign.
 *
 * Two bright paths in one pixel may fall into different halves of its samples, and hide their noise. So as far as a pixel
 * is brighter than all its neighbours, that counts as noise too. */

#include "display/neighbour_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2DArray u_means;
uniform sampler2D u_albedo;
uniform int u_layer;
uniform float u_scale;

out vec4 o_light;
out vec4 o_energies; /* Only z is set, which is the variance. */

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 mean = u_scale * texelFetch(u_means, ivec3(pixel, u_layer), 0);
  float brightest_neighbour = 0.0;
  float squares = 0.0;
  for (int index = 0; index < 8; index++) {
    ivec2 other = clamp(pixel + neighbour(index), ivec2(0), textureSize(u_means, 0).xy - 1);
    vec4 its = u_scale * texelFetch(u_means, ivec3(other, u_layer), 0);
    brightest_neighbour = max(brightest_neighbour, all(equal(other, pixel)) ? 0.0 : luminance(its.rgb));
    squares += (luminance(its.rgb) - its.a) * (luminance(its.rgb) - its.a);
  }
  float noise = luminance(mean.rgb) - mean.a;
  float excess = luminance(mean.rgb) - brightest_neighbour;
  noise = noise < 0.0 ? min(noise, -excess) : max(noise, excess);
  vec3 albedo = texelFetch(u_albedo, min(pixel, textureSize(u_albedo, 0) - 1), 0).rgb;
  o_light = vec4(mean.rgb / albedo, noise / luminance(albedo));
  o_energies = vec4(0.0, 0.0, mix(squares / 8.0, noise * noise, 0.5) / (luminance(albedo) * luminance(albedo)), 0.0);
}
