/* Pairs of numbers for the many choices on a path. Each pair runs through Roberts' R2 sequence over a pixel's samples,
 * in an order of its own (padding by Owen-scrambled indices, Burley 2020). */

#include "lib/math_lib.glsl"

struct Random {
  uint index; /* It is the sample's, with its bits reversed. */
  uint seed;
};

Random random_start(ivec2 pixel, int index)
{
  Random random;
  random.index = bitfieldReverse(uint(index));
  random.seed = pcg_hash(pcg_hash(uint(pixel.x)) + uint(pixel.y));
  return random;
}

vec2 random_pair(inout Random random)
{
  random.seed = pcg_hash(random.seed);
  uint bits = random.index + random.seed;
  bits ^= bits * 0x6c50b47cu;
  bits ^= bits * 0xb82f1e52u;
  bits ^= bits * 0xc7afe638u;
  bits ^= bits * 0x8d22f6e6u;
  return vec2(uvec2(3242174889u, 2447445413u) * bitfieldReverse(bits) >> 8u) / 16777216.0;
}
