/* Added to the G-buffer's faces, which twin_frag could not both read and write. */

uniform sampler2D u_twins;

out vec4 o_face;

void main()
{
  o_face = vec4(0.0, 0.0, 0.0, texelFetch(u_twins, ivec2(gl_FragCoord.xy), 0).x);
}
