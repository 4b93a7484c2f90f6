/* What the coarser layer says of each texel, how far its own rays are from that, and how noisy they are. */

#include "lib/math_lib.glsl"
#include "rays/denoise_lib.glsl"

uniform sampler2D u_mean;
uniform sampler2D u_earlier;
uniform sampler2D u_coarse; /* denoise_sharpen_frag's */
uniform float u_typical;
uniform float u_rays;       /* behind a texel of this layer, at most */

out vec4 o_guess; /* the shadow, and the weight that a texel here should have; that is zero if there is no guess */
out vec4 o_sizes; /* the detail, the noise, the shadow's brightness, and how much an error here would show */

/* With less than this share of the bilinear weights on the same surface, there is no prediction. */
#define LEAST_SUPPORT 0.01
/* A surface with this much weight is among the light's brightest. */
#define BRIGHT 0.2
/* Rays that all agree may still have missed this share of one ray's light. */
#define UNSEEN 0.1
/* The error of one ray in mid penumbra, over the shadow there. */
#define STEPS 0.7
/* One ray through an opening carries about this many times the typical light. */
#define STEERED 1.5

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(texel * u_stride);
  ivec2 way = 2 * (texel & 1) - 1;
  vec4 sum = vec4(0.0);
  float total = 0.0;
  for (int index = 0; index < 4; index++) {
    ivec2 side = ivec2(index & 1, index >> 1);
    ivec2 other = clamp(texel / 2 + side * way, ivec2(0), textureSize(u_coarse, 0) - 1);
    vec4 coarse = texelFetch(u_coarse, other, 0);
    vec2 near = 0.75 - 0.5 * vec2(side);
    float weight = coarse.a > 0.0 ? near.x * near.y * pyramid_likeness(surface, texel * u_stride, 2 * other) : 0.0;
    sum += weight * coarse;
    total += weight;
  }
  vec4 guess = total > LEAST_SUPPORT ? max(sum / total, 0.0) : vec4(0.0);

  vec4 mean = texelFetch(u_mean, texel, 0);
  vec4 change = mean - texelFetch(u_earlier, texel, 0);
  float weight = max(max(mean.a, 0.5 * guess.a), 1e-30);
  vec3 about = guess.a > 0.0 ? guess.rgb : mean.rgb / weight;
  vec3 detail = (mean.rgb - about * mean.a) / weight;
  vec3 noise = (change.rgb - about * change.a) / weight;
  o_guess = guess * HALF_ROUNDING;
  o_sizes = vec4(vec3(length(detail), length(noise), length(about)) * 0.57735, min(weight / BRIGHT, 1.0));
  /* The halves may agree by their pattern, so detail no larger than the rays' steps counts as noise too. */
  float steps = STEPS * min(o_sizes.z, abs(1.0 - o_sizes.z)) * pow(u_rays, -0.75) + min(STEERED * u_typical, 1.0) / u_rays;
  o_sizes.y = max(o_sizes.y, min(steps, o_sizes.x));
  /* On a thin strip, a few rays that all agree may all have missed the light. */
  o_sizes.y = max(o_sizes.y, UNSEEN * max(0.9 - total, 0.0) / u_rays);
  o_sizes = min(o_sizes, 6e4);
}
