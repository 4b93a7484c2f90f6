/* Writes the share of the background that the camera sees through a transparent pixel and all that lies behind it. */

#include "bsdf/pixel_lib.glsl"
#include "rays/hit_lib.glsl"

uniform sampler2D u_bsdf;
uniform vec4 u_eye;
uniform vec4 u_pixel_size;
uniform int u_step;

out vec4 o_clear;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  if (surface.instance_id < 0 || pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel * u_step, 0)).transparency == 0.0) {
    discard;
  }
  float width = abs(dot(u_pixel_size, vec4(surface.P, 1.0))) / float(u_step);
  Ray ray = hit_camera_ray(surface.P, surface.Ng, unit(u_eye.xyz - surface.P * u_eye.w), width, true);
  ray.t_max = FAR;
  /* The first ray finds a holdout or a catcher, where the background begins. */
  ray.flag = FLAG_HOLDOUT | FLAG_CATCHER;
  for (int turn = 0; turn < 2; turn++) {
    hit_find(ray);
    ray.t_max *= 0.999;
    ray.flag = FLAG_SEEN;
    ray.wants_nearest = false;
  }
  o_clear = vec4(ray.tint, 0.0);
}
