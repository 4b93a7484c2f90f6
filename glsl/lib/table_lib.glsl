/* Long lists are folded into textures that are TABLE_WIDTH wide. */
ivec2 table_texel(int index)
{
  return ivec2(index & (TABLE_WIDTH - 1), index >> TABLE_BITS);
}
