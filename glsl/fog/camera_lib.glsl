/* The camera's ray through a pixel of a draft, as far as that pixel's surface. */

#include "lib/camera_lib.glsl"
#include "lib/surface_lib.glsl"

uniform int u_step;

CameraRay fog_camera_ray(ivec2 pixel)
{
  CameraRay ray = camera_ray(vec2(pixel * u_step) + 0.5);
  vec4 position = texelFetch(u_position, pixel, 0);
  /* A holdout has a position and no instance. */
  ray.t_max = position.w > 0.0 || dot(position.xyz, position.xyz) > 0.0 ? distance(position.xyz, ray.origin) : ray.t_max;
  return ray;
}
