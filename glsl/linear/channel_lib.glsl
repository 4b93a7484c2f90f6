/* Where skins overlap, the one that hides most of the light wins. `gpu` can only add, so each is added with a weight
 * that falls steeply with its visibility, over all of a float's range. The mean is within 0.01 of the least. */

vec2 channel_term(float visibility)
{
  return vec2(visibility, 1.0) * exp2(100.0 - 210.0 * visibility);
}

/* The visibility less one half, and 1 on a skin. */
vec2 channel_at(sampler2D channel, ivec2 texel)
{
  vec2 sums = texelFetch(channel, texel, 0).xy;
  return sums.y > 0.0 ? vec2(sums.x / sums.y - 0.5, 1.0) : vec2(0.0);
}
