/* The textures that chain_frag writes. They are all zero where a pixel has no chain.
 *
 *   end       the last surface's position and its instance id plus one, or the last ray's origin if it got out
 *   way       that surface's normal; the last ray's direction, length and flag
 *   colors    the throughput, packed with itself times that surface's albedo; how far the chain replaces the bounce
 *             light in the specular lobe
 *   emission  that surface's, and the number of its tint
 *   guide     what rays/blur_frag reads. Its direction is that surface's normal if the chain is sharp, and else zero.
 *   mirrored  1 if the first reflection got out; one over its length; its tilt if it got out; 1. All four are multiplied
 *             by that ray's weight. */

#include "lib/math_lib.glsl"
#include "rays/guide_lib.glsl"

/* These are added to the flag of a ray that ends inside glass, and of one that no rough surface has spread. A sharp
 * chain's light is filtered without its colours, which keeps their detail. */
#define CHAIN_INSIDE 1024
#define CHAIN_SHARP 2048
/* A colour's root has this many steps up to 1, and 4096 in all. */
#define CHAIN_STEPS 1024.0

/* The flag is zero for a first reflection, whose lamps and world are highlights of the direct light. */
vec4 chain_way_packed(vec3 N, vec3 direction, float t, int flag)
{
  return vec4(normal_packed(N), normal_packed(direction), t, float(flag));
}

vec3 chain_colors_packed(vec3 throughput, vec3 albedo)
{
  vec3 high = min(floor(CHAIN_STEPS * sqrt(max(throughput, 0.0)) + 0.5), 4095.0);
  return 4096.0 * high + min(floor(CHAIN_STEPS * sqrt(max(albedo, 0.0)) + 0.5), 4095.0);
}

vec3 chain_throughput(vec4 colors)
{
  vec3 root = floor(colors.rgb / 4096.0) / CHAIN_STEPS;
  return root * root;
}

vec3 chain_albedo(vec4 colors)
{
  vec3 root = (colors.rgb - 4096.0 * floor(colors.rgb / 4096.0)) / CHAIN_STEPS;
  return root * root;
}
