/* Crow 1984. ROWS evaluates the basis and sums along x; COLUMNS then sums along y, in place. */

#include "csm/series_lib.glsl"

layout(local_size_x = 32, local_size_y = 1) in;
#ifdef EXACT
layout(rgba32ui) uniform uimage2DArray u_table;
#  define SUM uvec4
#  define STORED(value) uvec4(ivec4(round((value) * scale)))
#else
layout(rgba32f) uniform image2DArray u_table;
#  define SUM vec4
#  define STORED(value) (value)
#endif

void main()
{
  int line = int(gl_GlobalInvocationID.x);
  int layer = int(gl_GlobalInvocationID.z);
  Basis basis = csm_basis_of(layer);
  float scale = csm_fixed_point();
  SUM sum = SUM(0);
  for (int along = 0; along < (line < u_resolution ? u_resolution : 0); along++) {
#ifdef ROWS
    ivec3 texel = ivec3(along, line, layer);
    sum += STORED(csm_basis(basis, texel.xy));
#else
    ivec3 texel = ivec3(line, along, layer);
    sum += imageLoad(u_table, texel);
#endif
    imageStore(u_table, texel, sum);
  }
}
