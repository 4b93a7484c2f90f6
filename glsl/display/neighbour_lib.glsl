/* The eight neighbours of a pixel: the sides, then the corners. The ninth is the pixel itself. */
ivec2 neighbour(int index)
{
  ivec2 side = (index & 2) == 0 ? ivec2(2 * (index & 1) - 1, 0) : ivec2(0, 2 * (index & 1) - 1);
  return index < 4 ? side : index < 8 ? ivec2(2 * (index & 1) - 1, (index & 2) - 1) : ivec2(0);
}
