/* Copies the film's last layer, which tells how much of the background is seen. */

uniform sampler2DArray u_means;
uniform int u_share_count;

out vec4 o_background;

void main()
{
  o_background = texelFetch(u_means, ivec3(ivec2(gl_FragCoord.xy), SHARE_LAYERS * u_share_count), 0);
}
