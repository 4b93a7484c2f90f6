/* Writes what fog does to a draft's pixels whatever the lights are. */

#include "fog/camera_lib.glsl"
#include "fog/medium_lib.glsl"

uniform ivec2 u_steps; /* The transmittance takes this many, and the emission this many. */

out vec4 o_transmittance;
out vec4 o_emission;

void main()
{
  CameraRay ray = fog_camera_ray(ivec2(gl_FragCoord.xy));
  o_transmittance = vec4(exp(-fog_depth(ray.origin, ray.direction, vec2(0.0, ray.t_max), FLAG_SEEN, u_steps.x, 0.5)), 0.0);
  o_emission = vec4(fog_emission(ray.origin, ray.direction, ray.t_max, FLAG_SEEN, u_steps.y, 0.5), 0.0);
}
