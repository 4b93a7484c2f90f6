/* For each block of pixels: the error of its paths' light, as a share of all that those pixels show. */

#include "lib/bsdf_lib.glsl"

uniform sampler2D u_weighed;
uniform sampler2D u_gave_up;
uniform sampler2D u_bsdf;
uniform sampler2D u_direct;
uniform int u_step;
uniform float u_scale; /* of the paths' light */

out vec4 o_error;

void main()
{
  float sum = 0.0;
  for (int index = 0; index < 16; index++) {
    ivec2 texel = min(4 * ivec2(gl_FragCoord.xy) + ivec2(index & 3, index >> 2), textureSize(u_weighed, 0) - 1);
    vec2 values = texelFetch(u_weighed, texel, 0).zw;
    float rest = max(luminance(texelFetch(u_direct, 2 * texel * u_step, 0).rgb), 0.0) * u_scale;
#ifdef SPECULAR
    /* What a rough specular lobe mirrors is about the bounce light. */
    Bsdf bsdf = bsdf_unpacked(texelFetch(u_bsdf, 2 * texel * u_step, 0));
    rest = (rest + values.y) * luminance(bsdf.diffuse);
    values *= luminance(bsdf.specular);
#endif
    float error = values.x / max(rest + values.y, 1e-20);
    sum += error * error;
  }
  o_error = vec4(sqrt(sum / 16.0), texelFetch(u_gave_up, ivec2(0), 0).x, 0.0, 0.0);
}
