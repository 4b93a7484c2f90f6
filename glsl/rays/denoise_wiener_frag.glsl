/* Wiener's weight for a layer's detail, over a few texels: the share of it that is not noise. */

uniform sampler2D u_sizes;
uniform sampler2D u_coarse; /* the same for the next layer */
uniform float u_caution;    /* multiplies the noise's variance */
uniform float u_finer;      /* a layer's noise over the next one's, at least */

out vec4 o_weighed; /* It holds that weight, the noise, the error that is left, and the shadow's brightness. */

/* Detail with this share of the noise's variance may have been taken for noise. It is less where the next layer has
 * none. */
#define HIDDEN 0.04
#define HIDDEN_IN_SMOOTH 0.02

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  vec4 sum = vec4(0.0, 0.0, 0.0, 1e-12);
  float most = 0.0;
  for (int index = 0; index < 16; index++) {
    ivec2 other = clamp(2 * texel + ivec2(index & 3, index >> 2) - 1, ivec2(0), textureSize(u_sizes, 0) - 1);
    vec4 sizes = texelFetch(u_sizes, other, 0);
    sum += sizes.w * vec4(sizes.xy * sizes.xy, sizes.z, 1.0);
    most = max(most, sizes.w * sizes.x * sizes.x);
  }
  vec4 above = texelFetch(u_coarse, min(texel / 2, textureSize(u_coarse, 0) - 1), 0);
#ifdef LIGHT
  /* A few bright paths make all the noise, and may by chance leave none here. The next layer has seen four times as many. */
  float expected = u_finer * above.y * min(sum.z / sum.w / max(above.w, 1e-20), 1.0);
  sum.y = max(sum.y, expected * expected * sum.w);
  /* Nor does one texel make detail: two bright paths may have met in it. */
  sum.x -= most;
#endif
  float weight = clamp(1.0 - u_caution * sum.y / max(sum.x, 1e-20), 0.0, 1.0);
  float hidden = mix(HIDDEN_IN_SMOOTH, HIDDEN, sqrt(above.x));
  float error = sqrt(max(weight, hidden) * sum.y / 16.0 + (1.0 - weight) * above.z * above.z);
  o_weighed = vec4(weight, sqrt(sum.y / sum.w), error, sum.z / sum.w);
}
