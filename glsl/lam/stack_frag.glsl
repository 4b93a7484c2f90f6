/* Line 7 of Precompute. */

uniform sampler2D u_layer;
uniform sampler2D u_sums;

out vec4 o_layer;

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy) % textureSize(u_layer, 0);
  vec2 sums = texelFetch(u_sums, texel, 0).xy;
  o_layer = vec4(texelFetch(u_layer, texel, 0).x, sums.x / max(sums.y, 1e-20), 0.0, 1.0);
}
