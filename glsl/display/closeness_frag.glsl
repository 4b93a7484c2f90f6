/* Shadow maps as a picture. Nearer is brighter. */

uniform sampler2D u_depth;

out vec4 o_color;

void main()
{
  o_color = vec4(vec3(1.0 - texelFetch(u_depth, ivec2(gl_FragCoord.xy), 0).x), 1.0);
}
