/* Cycles' linear picture, as the preview's own is shown. */

#ifdef TABLE
#include "display/table_lib.glsl"
#endif

uniform sampler2D u_picture;
uniform float u_exposure;

out vec4 o_color;

void main()
{
  o_color = vec4(min(texelFetch(u_picture, ivec2(gl_FragCoord.xy), 0).rgb * u_exposure, 6e4), 1.0);
#ifdef TABLE
  o_color.rgb = view_transform(o_color.rgb);
#endif
}
