/* Adds as much of a level's detail to the result as stands out from its noise nearby. The weight is Wiener's with a
 * sharper knee. The last level adds all that is coarser too. */

uniform sampler2D u_fine;
uniform sampler2D u_coarse;
uniform sampler2D u_energies;
uniform sampler2D u_albedo;
uniform int u_stride;
uniform vec2 u_weights; /* These multiply the noise's variance, and what is coarser. */

out vec4 o_light;
out vec4 o_white; /* It is the same without the albedo. */

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec2 sum = vec2(0.0);
  for (int index = 0; index < 25; index++) {
    ivec2 way = ivec2(index % 5, index / 5) - 2;
    ivec2 other = clamp(pixel + way * u_stride, ivec2(0), textureSize(u_energies, 0) - 1);
    sum += exp2(-0.25 * float(way.x * way.x + way.y * way.y)) * texelFetch(u_energies, other, 0).xy;
  }
  float noisiness = min(u_weights.x * sum.y / max(sum.x, 1e-30), 1.0);
  float kept = 1.0 - noisiness * noisiness;
  vec4 coarse = texelFetch(u_coarse, pixel, 0);
  o_white = kept * (texelFetch(u_fine, pixel, 0) - coarse) + u_weights.y * coarse;
  o_light = texelFetch(u_albedo, min(pixel, textureSize(u_albedo, 0) - 1), 0) * o_white;
}
