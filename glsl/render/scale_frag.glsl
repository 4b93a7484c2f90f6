/* Multiplies a texture by a colour. */

uniform sampler2D u_source;
uniform vec4 u_factor;

out vec4 o_value;

void main()
{
  o_value = u_factor * texelFetch(u_source, min(ivec2(gl_FragCoord.xy), textureSize(u_source, 0) - 1), 0);
}
