/* Added to the G-buffer's faces, which coincident_frag could not both read and write. */

uniform sampler2D u_coincident;

out vec4 o_face;

void main()
{
  o_face = vec4(0.0, 0.0, 0.0, texelFetch(u_coincident, ivec2(gl_FragCoord.xy), 0).x);
}
