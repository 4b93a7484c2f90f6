/* Drafts the light that fog scatters towards the camera, as a sum without shadows and one ray's shadow.
 *
 * A shadow in fog is a shaft, which on the screen runs straight to its light. shafts_frag filters it along that line. */

#define LIGHT_LIST

#include "fog/camera_lib.glsl"
#include "fog/scatter_lib.glsl"

uniform int u_points; /* Each light offers this many. */

/* Alpha has how far along the ray the light reaches in these two, and is zero where there is none. */
out vec4 o_light;
out vec4 o_shadow;
out vec2 o_way; /* It runs along the shafts. It has a length of one if the light comes from a single point. */

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  ivec2 place = pixel + u_first_pixel;
  CameraRay camera = fog_camera_ray(pixel);
  vec2 numbers = screen_lattice(place);
  FogRay ray = fog_ray(camera.origin, camera.direction, camera.t_max, FLAG_SEEN, 0, u_points);
  ray.jitter = numbers.y;
  ray.point = screen_lattice(place.yx);
  ray.pick = dither(vec2(place));
  Scattering s = fog_no_scattering(numbers.x);
  fog_scatter(s, ray);

  int steps_left = MAX_STEPS;
  float reach = s.total > 0.0 ? min(s.t_end, camera.t_max) : 0.0;
  o_light = vec4(s.light, reach);
  o_shadow = vec4(direct_visibility(s.chosen, s.P, FLAG_CASTS, steps_left), reach);
  vec2 across = vec2(dot(s.across, u_camera[1].xyz), dot(s.across, u_camera[2].xyz));
  o_way = unit(vec3(-across.y, across.x, 0.0)).xy * (length(s.across) / max(s.total, 1e-30));
}
