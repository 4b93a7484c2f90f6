/* A diffuse surface's translucent share and its roughness, in one half float. */

/* The shading normal beside them is longer by this share of nodes/image_lib's randomness. */
#define RANDOM_NORMAL 0.2

float traits_packed(vec2 traits)
{
  vec2 each = clamp(traits, 0.0, 1.0);
  return each.x + 2.0 * floor(each.y * ROUGHNESS_STEPS + 0.5);
}

vec2 traits_unpacked(float both)
{
  float steps = floor(0.5 * both);
  return vec2(both - 2.0 * steps, steps / ROUGHNESS_STEPS);
}
