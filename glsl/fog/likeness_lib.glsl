/* Returns how well one pixel's fog stands in for another's, by how far along each ray the light reaches. */
float fog_likeness(float reach, float other_reach)
{
  float apart = 8.0 * (reach - other_reach) / (reach + other_reach + 1e-30);
  return other_reach > 0.0 ? 1.0 / (1.0 + 16.0 * apart * apart * apart * apart) : 0.0;
}
