/* A few more samples for each pixel of the listed blocks. Each round doubles a pixel's samples. */

#include "lib/surface_lib.glsl"
#include "lib/table_lib.glsl"

layout(local_size_x = 64, local_size_y = 1) in;

layout(r32f) uniform image2D u_gave_up;
uniform sampler2D u_blocks;
uniform sampler2D u_points;
uniform int u_first_block;
uniform ivec4 u_rays; /* These are the first sample and the one past the last: of this dispatch, and of its round. */

/* It may lie past the picture's edge. Threads that run in step get a compact patch of pixels. */
ivec2 round_pixel()
{
  int lane = int(gl_LocalInvocationID.x);
  ivec2 block = ivec2(texelFetch(u_blocks, table_texel(u_first_block + int(gl_WorkGroupID.x)), 0).xy);
  return SAMPLE_BLOCK * block + ivec2((lane & 3) | (lane >> 2 & 4), (lane >> 2 & 3) | (lane >> 3 & 4));
}

vec2 round_point(ivec2 pixel, int index)
{
  ivec2 slot = (pixel + u_first_pixel) % SAMPLE_PERIOD;
  return texelFetch(u_points, ivec2(index, slot.x + slot.y * SAMPLE_PERIOD), 0).xy;
}

void round_report(bool gave_up)
{
  if (gave_up) {
    imageStore(u_gave_up, ivec2(0), vec4(1.0));
  }
}
