/* The traced bounce light over the transfer's, less one. Alpha has the transfer's luminance then, over its mean. */

#include "lib/math_lib.glsl"

uniform sampler2D u_sums; /* It holds the transfer's weight times light, and the weight. */
uniform float u_mean;

/* This share of the mean is added to both lights, so that their ratio means something where they are dark. */
#define FLOOR 0.05

vec3 detail_transfer(ivec2 pixel)
{
  vec4 sums = texelFetch(u_sums, pixel, 0);
  return sums.rgb / sums.a;
}
