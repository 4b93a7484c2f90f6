/* Marks the blocks of pixels in which any path starts. */

uniform sampler2D u_start;

out float o_is_occupied;

void main()
{
  o_is_occupied = 0.0;
  for (int index = 0; index < SAMPLE_BLOCK * SAMPLE_BLOCK; index++) {
    ivec2 pixel = SAMPLE_BLOCK * ivec2(gl_FragCoord.xy) + ivec2(index % SAMPLE_BLOCK, index / SAMPLE_BLOCK);
    o_is_occupied = texelFetch(u_start, min(pixel, textureSize(u_start, 0) - 1), 0).w != 0.0 ? 1.0 : o_is_occupied;
  }
}
