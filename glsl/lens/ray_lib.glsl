/* The camera's rays through a lens. */

#include "lens/aperture_lib.glsl"
#include "lib/camera_lib.glsl"

/* The ray leaves the aperture at a place that `point` chooses, and meets the pinhole's ray in the plane of focus. */
CameraRay lens_ray(vec2 place, vec2 point)
{
  vec2 on = u_lens.x * sqrt(point.x) * aperture_rim(point.y);
  vec3 offset = on.x * unit(u_camera[1].xyz) + on.y * unit(u_camera[2].xyz);
  vec3 per_depth = camera_per_depth(place) - offset / u_lens.y;
  CameraRay ray = camera_ray(place);
  ray.origin += offset * (1.0 - u_camera[0].w / u_lens.y);
  ray.direction = unit(per_depth);
  ray.t_max = length(per_depth) * (u_camera[1].w - u_camera[0].w);
  return ray;
}
