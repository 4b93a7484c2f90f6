/* The textures that chain_frag writes. They are all zero where a pixel has no chain.
 *
 *   end         the last surface's position and its instance id plus one, or the last ray's origin if it got out
 *   way         that surface's normal; the last ray's direction, length and flag
 *   albedo      that surface's, times the throughput; how much the chain is blurred
 *   throughput  and how far the chain replaces the bounce light in the specular lobe
 *   emission    that surface's, and the number of its tint
 *   mirrored    1 if the first reflection got out, one over its length, the same share again, and its blur */

#include "lib/math_lib.glsl"

/* The flag is zero for a first reflection, whose lamps and world are highlights of the direct light. */
vec4 chain_way_packed(vec3 N, vec3 direction, float t, int flag)
{
  return vec4(normal_packed(N), normal_packed(direction), t, float(flag));
}
