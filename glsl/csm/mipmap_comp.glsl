/* One level of the basis images' pyramids. BASE evaluates the basis. */

#include "csm/series_lib.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(rgba16f) uniform image2DArray u_pyramid;
uniform int u_level;

void main()
{
  ivec3 texel = ivec3(gl_GlobalInvocationID);
  if (max(texel.x, texel.y) >= u_resolution >> u_level) {
    return;
  }
#ifdef BASE
  vec4 value = csm_basis(csm_basis_of(texel.z), texel.xy);
  /* The smaller levels leave gaps. A filtered read gives those no weight, but a stale NaN there would still spread. */
  if (texel.x < u_resolution / 2) {
    imageStore(u_pyramid, texel + ivec3(u_resolution, 0, 0), vec4(0.0));
  }
#else
  ivec3 finer = ivec3(csm_level_corner(u_level - 1) + 2 * texel.xy, texel.z);
  vec4 value = 0.25 * (imageLoad(u_pyramid, finer) + imageLoad(u_pyramid, finer + ivec3(1, 0, 0)) +
                       imageLoad(u_pyramid, finer + ivec3(0, 1, 0)) + imageLoad(u_pyramid, finer + ivec3(1, 1, 0)));
#endif
  imageStore(u_pyramid, texel + ivec3(csm_level_corner(u_level), 0), value);
}
