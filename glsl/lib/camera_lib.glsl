/* The camera's rays. softshadow_addon/gfx/shader_inputs.py fills the uniform. */

#include "lib/math_lib.glsl"

/* Its columns are a ray's direction at the picture's corner, with the nearest and the farthest depth in w of the first
 * two, and then its change for each pixel across and up. The last is the eye. In an orthographic view the first three are
 * of the ray's origin, and the last is the direction to the eye. */
uniform mat4 u_camera;

struct CameraRay {
  vec3 origin; /* It lies on the near plane. */
  vec3 direction;
  float t_max; /* It reaches the far plane. */
};

vec3 camera_varying_part(vec2 place)
{
  return u_camera[0].xyz + u_camera[1].xyz * place.x + u_camera[2].xyz * place.y;
}

/* Returns how far a ray goes for each unit of depth. `place` is in the pixels of the tile that is drawn. */
vec3 camera_per_depth(vec2 place)
{
  return u_camera[3].w > 0.5 ? camera_varying_part(place) : -u_camera[3].xyz;
}

CameraRay camera_ray(vec2 place)
{
  vec3 per_depth = camera_per_depth(place);
  CameraRay ray;
  ray.origin = (u_camera[3].w > 0.5 ? u_camera[3].xyz : camera_varying_part(place)) + per_depth * u_camera[0].w;
  ray.direction = unit(per_depth);
  ray.t_max = length(per_depth) * (u_camera[1].w - u_camera[0].w);
  return ray;
}
