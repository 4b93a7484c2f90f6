/* A list in a texture. Each square of 4 x 4 texels holds a run of it, so that threads in step get neighbours. */

uniform int u_count;

int list_index()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  return ((texel.y >> 2) * (LIST_WIDTH / 4) + (texel.x >> 2)) * 16 + (texel.y & 3) * 4 + (texel.x & 3);
}

vec4 list_item(sampler2D list, int index)
{
  ivec2 square = ivec2(index >> 2 & (LIST_WIDTH - 4), index >> LIST_BITS & ~3);
  return texelFetch(list, square + (ivec2(index, index >> 2) & 3), 0);
}
