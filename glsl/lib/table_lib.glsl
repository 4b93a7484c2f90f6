/* Long lists are folded into textures 4096 wide. */
ivec2 table_texel(int index)
{
  return ivec2(index & 4095, index >> 12);
}
