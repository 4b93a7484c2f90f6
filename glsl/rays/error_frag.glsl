/* The test for convergence: each block's error as an eye would see it, which is over the light that the block shows. */

#include "bsdf/pixel_lib.glsl"

uniform sampler2D u_weighed;
uniform sampler2D u_gave_up;
uniform sampler2D u_direct; /* With DIRECT, the pixels also show this light. */
uniform sampler2D u_bsdf;   /* With SPECULAR, the rays' light is over the traced albedo. */
uniform float u_typical;    /* For a shadow, it is the share of the light that arrives at a typical surface. */
uniform int u_step;
uniform float u_scale; /* The rays' light has been multiplied by it. */

out vec4 o_error;

/* What is darker than this share of the typical light shows errors no better. */
#define DARK 0.15

void main()
{
  float sum = 0.0;
  for (int index = 0; index < 16; index++) {
    ivec2 texel = min(4 * ivec2(gl_FragCoord.xy) + ivec2(index & 3, index >> 2), textureSize(u_weighed, 0) - 1);
    vec2 weighed = texelFetch(u_weighed, texel, 0).zw;
    float error = weighed.x;
    float shown = weighed.y;
#ifdef DIRECT
    shown += max(luminance(texelFetch(u_direct, 2 * texel * u_step, 0).rgb), 0.0) * u_scale;
#endif
#ifdef SPECULAR
    /* What a rough lobe reflects is about the bounce light. */
    PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, 2 * texel * u_step, 0));
    float albedo = bsdf.traced * luminance(pixel_traced_albedo(bsdf));
    error *= albedo;
    shown = shown * luminance(bsdf.diffuse) + weighed.y * albedo;
#endif
    sum += error * error / max((shown + DARK * u_typical) * max(shown, u_typical), 1e-30);
  }
  o_error = vec4(sqrt(sum / 16.0), texelFetch(u_gave_up, ivec2(0), 0).x, 0.0, 0.0);
}
