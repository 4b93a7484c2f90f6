/* Multiplies a crowd's light by its shadow, as light_frag does for one light. */

uniform sampler2D u_light;
uniform sampler2D u_specular;
uniform sampler2D u_cut;
uniform sampler2D u_shadow;

out vec4 o_light;
out vec4 o_specular;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 shadow = texelFetch(u_shadow, pixel, 0);
  vec4 lit = shadow.a > 0.0 ? shadow / shadow.a : vec4(1.0);
  o_light = lit * texelFetch(u_light, pixel, 0);
  o_specular = lit * texelFetch(u_specular, pixel, 0) + texelFetch(u_cut, pixel, 0);
}
