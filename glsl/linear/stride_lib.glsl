/* If there are more edges than a list holds, every so many is kept, and made longer to stand for the others. */
int edge_stride(float count, int capacity)
{
  return max((int(count) + capacity - 1) / capacity, 1);
}
