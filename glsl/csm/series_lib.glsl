/* The Fourier series of the shadow test (Annen et al. 2008, equations 10 and 11).
 *
 * Layer k of a map holds (cos, sin, z cos, z sin) of c_k z, and the last layer (1, 0, z, 0). All are zero where nothing
 * casts, so empty texels drop out of every sum and need no depth that the periodic series could mistake. */

#include "lib/map_lib.glsl"

uniform int u_terms;
uniform int u_resolution;

float csm_frequency(int term)
{
  return PI * float(2 * term + 1);
}

/* Higher terms are attenuated, as in Annen et al. 2007, which trades ripples for a slightly wider step. */
#define ATTENUATION 1.5

float csm_amplitude(int term)
{
  float order = (float(term) + 0.5) / float(u_terms);
  return 2.0 / csm_frequency(term) * exp(-ATTENUATION * order * order);
}

/* The series takes this long to rise from its middle to its first peak. */
float csm_step_width()
{
  return 0.5 / float(u_terms);
}

/* Linear in distance. */
float csm_distance(Map map, float closeness)
{
  return map.scale.z > 0.5 ? 1.0 / closeness : -closeness;
}

/* The distance at z = 0, and that from z = 0 to 1. The casters fill all of the period but the room for two steps. */
vec2 csm_range(Map map)
{
  float near = csm_distance(map, map.range.x);
  float span = max(csm_distance(map, map.range.y) - near, 1e-3 * abs(near));
  return vec2(near, span / (1.0 - 2.0 * csm_step_width()));
}

/* What a basis image needs of its map and layer, so that a loop over texels reads no uniforms. */
struct Basis {
  ivec2 corner;
  vec2 range;
  bool is_perspective;
  float frequency; /* zero for the constant */
};

Basis csm_basis_of(int layer)
{
  Map map = u_maps[layer / (u_terms + 1)];
  int term = layer % (u_terms + 1);
  Basis basis;
  basis.corner = ivec2(map.tile.xy);
  basis.range = csm_range(map);
  basis.is_perspective = map.scale.z > 0.5;
  basis.frequency = term == u_terms ? 0.0 : csm_frequency(term);
  return basis;
}

vec4 csm_basis(Basis basis, ivec2 texel)
{
  float closeness = 1.0 - texelFetch(u_depth, basis.corner + texel, 0).x;
  float z = saturated(((basis.is_perspective ? 1.0 / closeness : -closeness) - basis.range.x) / basis.range.y);
  vec2 wave = vec2(cos(basis.frequency * z), sin(basis.frequency * z));
  return closeness > 0.0 ? vec4(wave, z * wave) : vec4(0.0);
}

/* A summed-area table is in integers that wrap around, so a box's sum is exact wherever it lies, as long as that sum
 * alone fits. This is the largest scale at which the whole map's does. */
float csm_fixed_point()
{
  return min(floor(2147483648.0 / float(u_resolution * u_resolution)) - 1.0, 32768.0);
}

/* Level 0 fills the left of a layer, and the smaller levels stack up to its right. */
ivec2 csm_level_corner(int mip)
{
  return mip == 0 ? ivec2(0) : ivec2(u_resolution, u_resolution - (2 * u_resolution >> mip));
}
