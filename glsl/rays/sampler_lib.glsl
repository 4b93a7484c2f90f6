/* Takes the mean of a shadow's samples. */

#include "rays/round_lib.glsl"

layout(rgba32f) uniform image2D u_mean;    /* It holds the mean of weight times result in RGB, and the mean weight. */
layout(rgba16f) uniform image2D u_earlier; /* It holds the same before this round. */

void round_store(ivec2 pixel, vec4 sum, bool gave_up)
{
  round_report(gave_up);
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
