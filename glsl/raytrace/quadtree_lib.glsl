/* A node holds the least and the greatest closeness below it, and 1 if all of that is one surface. The leaves fill the
 * left of the texture, and the coarser levels stack up to their right. */

/* The closeness of a texel where nothing casts: behind every ray, and connected to nothing. */
#define EMPTY -1e6

ivec2 quadtree_corner(int mip, ivec2 size)
{
  return mip == 0 ? ivec2(0) : ivec2(size.x, size.y - (2 * size.y >> mip));
}
