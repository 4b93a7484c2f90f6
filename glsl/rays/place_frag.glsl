/* Copies a strip into a larger texture, as `gpu` uploads only whole ones. */

uniform sampler2D u_source;
uniform int u_row;

out vec4 o_value;

void main()
{
  o_value = texelFetch(u_source, ivec2(gl_FragCoord.xy) - ivec2(0, u_row), 0);
}
