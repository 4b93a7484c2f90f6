/* Joins what occlusion_comp found into what the nodes read: how far a bevel bends the normal, and the occlusion. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_bevel;
uniform sampler2D u_occlusion;

out vec4 o_occlusion;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec3 N = unit(surface_at(pixel).N);
  vec4 bevel = texelFetch(u_bevel, min(pixel, textureSize(u_bevel, 0) - 1), 0);
  vec3 bent = unit(2.0 * bevel.rgb - 1.0);
  o_occlusion.xyz = bevel.a > 0.0 ? bent * sign(dot(bent, N)) - N : vec3(0.0);
  o_occlusion.w = saturated(texelFetch(u_occlusion, min(pixel, textureSize(u_occlusion, 0) - 1), 0).g);
}
