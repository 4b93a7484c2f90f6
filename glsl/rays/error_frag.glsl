/* For each block of pixels: its error, as an eye would see it. Darker parts show smaller errors. */

uniform sampler2D u_weighed;
uniform sampler2D u_gave_up;
uniform float u_typical; /* share of the light that arrives */

out vec4 o_error;

/* Of the typical light: what is darker than this shows errors no better. */
#define DARK 0.15

void main()
{
  float sum = 0.0;
  for (int index = 0; index < 16; index++) {
    ivec2 texel = min(4 * ivec2(gl_FragCoord.xy) + ivec2(index & 3, index >> 2), textureSize(u_weighed, 0) - 1);
    vec2 values = texelFetch(u_weighed, texel, 0).zw / u_typical;
    sum += values.x * values.x / ((values.y + DARK) * max(values.y, 1.0));
  }
  o_error = vec4(sqrt(sum / 16.0), texelFetch(u_gave_up, ivec2(0), 0).x, 0.0, 0.0);
}
