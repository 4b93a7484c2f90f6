/* A layer without the points that the first samples found dark, with all around them. Most are insides of things. */

uniform sampler2D u_layer;
uniform sampler2D u_sums;

out vec4 o_layer;

/* Texels. The faint end of a penumbra lies within this of where the first samples stop reaching. */
#define REACH 6

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  float seen = 0.0;
  for (int index = 0; index < 9; index++) {
    ivec2 other = texel + REACH * (ivec2(index % 3, index / 3) - 1);
    seen += texelFetch(u_sums, clamp(other, ivec2(0), textureSize(u_sums, 0) - 1), 0).x;
  }
  o_layer = seen > 0.0 ? texelFetch(u_layer, texel, 0) : vec4(0.0);
}
