/* A few more rays for each pixel of the listed blocks. Each round doubles a pixel's rays. */

#include "lib/surface_lib.glsl"
#include "lib/table_lib.glsl"

layout(local_size_x = 64, local_size_y = 1) in;

layout(rgba32f) uniform image2D u_mean;     /* It holds the mean of weight times result in RGB, and the mean weight. */
layout(rgba16f) uniform image2D u_earlier;  /* the same before this round */
layout(r32f) uniform image2D u_gave_up;
uniform sampler2D u_blocks;
uniform sampler2D u_points;
uniform int u_first_block;
uniform ivec4 u_rays; /* the first and the one past the last: of this dispatch, and of its round */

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

void round_store(ivec2 pixel, vec4 sum, bool gave_up)
{
  if (gave_up) {
    imageStore(u_gave_up, ivec2(0), vec4(1.0));
  }
  if (all(lessThan(pixel, imageSize(u_mean)))) {
    vec4 mean = u_rays.x == 0 ? vec4(0.0) : imageLoad(u_mean, pixel);
    if (u_rays.x == u_rays.z) {
      /* The first ray has no earlier one. Every other pixel's stands for that half, so the filter sees their noise. */
      vec4 other_half = 2.0 * sum * float((pixel.x + pixel.y + u_first_pixel.x + u_first_pixel.y) & 1);
      imageStore(u_earlier, pixel, min(u_rays.x == 0 ? other_half : mean, 6e4));
      mean *= 0.5;
    }
    imageStore(u_mean, pixel, mean + sum / float(u_rays.w));
  }
}
