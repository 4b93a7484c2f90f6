/* The test for convergence: the noise of each block of the film, over the light that the block shows. */

#include "film/layout_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2DArray u_means;
uniform sampler2D u_gave_up;

out vec4 o_error;

void main()
{
  ivec2 last = textureSize(u_means, 0).xy - 1;
  vec2 sum = vec2(0.0);
  for (int index = 0; index < SAMPLE_BLOCK * SAMPLE_BLOCK; index++) {
    ivec2 pixel = min(SAMPLE_BLOCK * ivec2(gl_FragCoord.xy) + ivec2(index % SAMPLE_BLOCK, index / SAMPLE_BLOCK), last);
    vec4 mean = vec4(0.0);
    for (int layer = 0; layer < u_layers.y; layer++) {
      mean += texelFetch(u_means, ivec3(pixel, layer), 0);
    }
    float light = abs(luminance(mean.rgb));
    float noise = luminance(mean.rgb) - mean.a;
    sum += vec2(noise * noise / max(light, 1e-30), light);
  }
  o_error = vec4(sqrt(sum.x / max(sum.y, 1e-30)), texelFetch(u_gave_up, ivec2(0), 0).x, 0.0, 0.0);
}
