/* The Fourier series of the shadow test (Annen et al. 2008, equation 10).
 *
 * A map's basis images are pairs, two to a layer: first (1, z), and then (cos, sin) of c_k z for each term. All
 * are zero where nothing casts, so empty texels drop out of every sum and need no depth that the periodic series could
 * mistake. */

#include "csm/series_struct.glsl"
#include "lib/map_lib.glsl"

layout(std140) uniform Series u_series;
uniform int u_layers; /* One map takes this many texture layers. */
uniform int u_resolution;

/* Linear in distance. It is its own inverse. */
float csm_distance(bool is_perspective, float closeness)
{
  return is_perspective ? 1.0 / closeness : -closeness;
}

/* What a basis image needs of its map and layer, so that a loop over texels reads no uniforms. */
struct Basis {
  ivec2 corner;
  vec2 range;
  bool is_perspective;
  vec2 frequencies; /* The first is negative for the pair (1, z). */
};

Basis csm_basis_of(int layer)
{
  int map = layer / u_layers;
  Basis basis;
  basis.corner = ivec2(u_maps[map].tile.xy);
  basis.range = u_series.ranges[map].xy;
  basis.is_perspective = u_maps[map].scale.z > 0.5;
  basis.frequencies = PI * (float(4 * (layer % u_layers)) + vec2(-1.0, 1.0));
  return basis;
}

vec4 csm_basis(Basis basis, ivec2 texel)
{
  float closeness = 1.0 - texelFetch(u_depth, basis.corner + texel, 0).x;
  float z = saturated((csm_distance(basis.is_perspective, closeness) - basis.range.x) / basis.range.y);
  vec2 angles = basis.frequencies * z;
  vec2 first = basis.frequencies.x < 0.0 ? vec2(1.0, z) : vec2(cos(angles.x), sin(angles.x));
  return closeness > 0.0 ? vec4(first, cos(angles.y), sin(angles.y)) : vec4(0.0);
}

/* A large summed-area table is in integers that wrap around, so a box's sum is exact wherever it lies, as long as that
 * sum alone fits. This is the largest scale at which the whole map's does. */
float csm_fixed_point()
{
  return min(floor(2147483648.0 / float(u_resolution * u_resolution)) - 1.0, 32768.0);
}

/* Level 0 fills the left of a layer, and the smaller levels stack up to its right. */
ivec2 csm_level_corner(int mip)
{
  return mip == 0 ? ivec2(0) : ivec2(u_resolution, u_resolution - (2 * u_resolution >> mip));
}
