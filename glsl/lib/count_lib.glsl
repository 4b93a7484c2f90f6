/* Wraps a shader, which replaces the lone word below, to count its texture reads for the benchmark. */

layout(r32ui) uniform uimage2D u_reads;

uint read_count = 0u;
#define counted_texelFetch(a, b, c) (read_count++, texelFetch(a, b, c))
#define counted_textureLod(a, b, c) (read_count++, textureLod(a, b, c))
#define counted_textureGather(a, b) (read_count++, textureGather(a, b))
#define counted_imageLoad(a, b) (read_count++, imageLoad(a, b))

SHADER

void main()
{
  counted_main();
  /* Spread over the image, so that no counter overflows. */
  if (read_count > 0u) {
    imageAtomicAdd(u_reads, ivec2(read_count & 63u, (read_count >> 6u) & 63u), read_count);
  }
}
