/* The G-buffer at the draft's resolution. Picking and not averaging keeps every point on its surface. */

#include "lib/surface_lib.glsl"

uniform int u_step;

out vec4 o_position;
out vec4 o_normal;
out vec4 o_face;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy) * u_step;
  o_position = texelFetch(u_position, pixel, 0);
  o_normal = texelFetch(u_normal, pixel, 0);
  o_face = texelFetch(u_face, pixel, 0);
}
