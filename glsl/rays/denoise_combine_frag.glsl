/* A layer's shadow: the coarser one's, and as much of its own detail as stands out from the noise. */

#include "lib/math_lib.glsl"

uniform sampler2D u_mean;
uniform sampler2D u_guess;
uniform sampler2D u_sizes;
uniform sampler2D u_weighed;
uniform float u_caution;

out vec4 o_shadow;

/* A lone texel is detail if it is this many times the noise. */
#define LONE 3.0

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  vec4 mean = texelFetch(u_mean, texel, 0);
  vec4 guess = texelFetch(u_guess, texel, 0);
  vec4 sizes = texelFetch(u_sizes, texel, 0);
  vec4 weighed = textureLod(u_weighed, 0.5 * gl_FragCoord.xy / vec2(textureSize(u_weighed, 0)), 0.0);
  float lone = LONE * max(weighed.y, sizes.y) / max(sizes.x, 1e-9);
  float share = guess.a > 0.0 ? max(weighed.x, 1.0 - u_caution * lone * lone) : 1.0;
  float weight = max(mean.a, 0.5 * guess.a);
  vec3 shadow = guess.rgb + share * (mean.rgb - guess.rgb * mean.a) / max(weight, 1e-30);
#ifdef LAST
  /* Half floats hold a plain ratio best. */
  o_shadow = weight > 0.0 ? vec4(clamp(shadow * HALF_ROUNDING, 0.0, 6e4), 1.0) : vec4(0.0);
#else
  o_shadow = weight * vec4(max(shadow, 0.0), 1.0);
#endif
}
