/* Gives each marked pixel its sample's texel. */

uniform sampler2D u_is_thin;
uniform sampler2D u_source;

out vec4 o_texel;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  if (texelFetch(u_is_thin, pixel, 0).x == 0.0) {
    discard;
  }
  o_texel = texelFetch(u_source, min(pixel, textureSize(u_source, 0) - 1), 0);
}
