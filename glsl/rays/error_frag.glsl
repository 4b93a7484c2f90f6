/* The test for convergence: each block's error as an eye would see it, which is over the light that the block shows. */

uniform sampler2D u_weighed;
uniform sampler2D u_gave_up;
uniform float u_typical; /* This share of the light arrives at a typical surface. */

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
    sum += error * error / max((shown + DARK * u_typical) * max(shown, u_typical), 1e-30);
  }
  o_error = vec4(sqrt(sum / 16.0), texelFetch(u_gave_up, ivec2(0), 0).x, 0.0, 0.0);
}
