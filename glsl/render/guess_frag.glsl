/* Bounce light before any was traced: what is seen sends its light evenly, most of it to the surfaces that face it. */

#include "lib/surface_lib.glsl"

uniform sampler2D u_sent; /* mean_frag's */

out vec4 o_bounce;

#define FACING 0.6

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  mat3 moments = mat3(texelFetch(u_sent, ivec2(1, 0), 0).rgb, texelFetch(u_sent, ivec2(2, 0), 0).rgb,
                      texelFetch(u_sent, ivec2(3, 0), 0).rgb);
  o_bounce = vec4(0.5 * (texelFetch(u_sent, ivec2(0), 0).rgb - FACING * moments * surface.N), 1.0);
}
