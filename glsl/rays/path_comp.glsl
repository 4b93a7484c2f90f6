/* One more path for each pixel. It finds the bounce light on the pixel's diffuse lobe, or with SPECULAR all the light
 * that its other lobes reflect and let through. */

#define LIGHT_LIST
#define SCATTERS

#include "rays/path_start_lib.glsl"
#include "rays/sampler_lib.glsl"

void main()
{
  ivec2 pixel = min(round_pixel(), textureSize(u_start, 0) - 1);
  Path path = path_start(pixel, u_rays.x, round_point(pixel, u_rays.x));
  path_trace(path);
  round_store(round_pixel(), path_result(path, pixel), path.ray.steps_left < 0);
}
