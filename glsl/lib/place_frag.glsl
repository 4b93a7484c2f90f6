/* Copies a texture into a larger texture, as `gpu` uploads only whole ones. */

uniform sampler2D u_source;
uniform ivec2 u_corner;

out vec4 o_value;

void main()
{
  o_value = texelFetch(u_source, ivec2(gl_FragCoord.xy) - u_corner, 0);
}
