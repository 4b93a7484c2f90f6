/* Wiener's weight for a layer's detail, over a few texels: the share of it that is not noise. */

uniform sampler2D u_sizes;
uniform sampler2D u_coarse; /* the same for the next layer */
uniform float u_caution;    /* multiplies the noise's variance */

out vec4 o_weighed; /* It holds that weight, the noise, the error that is left, and the shadow's brightness. */

/* Detail with this share of the noise's variance may have been taken for noise. It is less where the next layer has
 * none. */
#define HIDDEN 0.04
#define HIDDEN_IN_SMOOTH 0.02

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  vec4 sum = vec4(0.0, 0.0, 0.0, 1e-12);
  for (int index = 0; index < 16; index++) {
    ivec2 other = clamp(2 * texel + ivec2(index & 3, index >> 2) - 1, ivec2(0), textureSize(u_sizes, 0) - 1);
    vec4 sizes = texelFetch(u_sizes, other, 0);
    sum += sizes.w * vec4(sizes.xy * sizes.xy, sizes.z, 1.0);
  }
  vec4 above = texelFetch(u_coarse, min(texel / 2, textureSize(u_coarse, 0) - 1), 0);
  float weight = clamp(1.0 - u_caution * sum.y / max(sum.x, 1e-20), 0.0, 1.0);
  float hidden = mix(HIDDEN_IN_SMOOTH, HIDDEN, sqrt(above.x));
  float error = sqrt(max(weight, hidden) * sum.y / 16.0 + (1.0 - weight) * above.z * above.z);
  o_weighed = vec4(weight, sqrt(sum.y / sum.w), error, sum.z / sum.w);
}
