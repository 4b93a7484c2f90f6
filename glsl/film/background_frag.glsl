/* Copies the film's last layer, which tells how much of the background is seen. */

#include "film/layout_lib.glsl"

uniform sampler2DArray u_means;

out vec4 o_background;

void main()
{
  o_background = texelFetch(u_means, ivec3(ivec2(gl_FragCoord.xy), u_layers.y), 0);
}
