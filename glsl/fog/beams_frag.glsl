/* Drafts the light that fog scatters towards the camera, as a sum without shadows and the shadow of four rays. Each ray
 * goes to a light that is chosen by its share of the sum, from a point in its own quarter of what that lights.
 *
 * A shadow in fog is a shaft, which on the screen runs straight to its light. shafts_frag filters it along that line. */

#define LIGHT_LIST

#include "fog/camera_lib.glsl"
#include "fog/scatter_lib.glsl"

uniform vec4 u_pixel_size;
uniform int u_points; /* Each light is summed over this many. */

out vec4 o_light;
out vec4 o_shadow; /* It is multiplied by a weight in alpha. */
/* It has the shafts' direction, whose length is one if the light comes from a single point. Then comes how far along
 * the ray the light reaches, which is zero where there is none, and the ray's length. */
out vec4 o_guide;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  ivec2 place = pixel + u_first_pixel;
  CameraRay camera = fog_camera_ray(pixel);
  FogRay ray = fog_ray(camera.origin, camera.direction, camera.t_max, FLAG_SEEN, 0, u_points);
  ray.jitter = dither(vec2(place));
  ray.point = screen_lattice(place.yx);
  ray.width = u_pixel_size;
  ray.pick = screen_lattice(place).x;

  /* 1. The sum. Each ray has a reservoir, with its medium and light, and one over that light's sum. */
  Scattering all_lights = fog_no_scattering(0.0);
  vec4 chances = fract(ray.pick + vec4(0.0, 0.5, 0.25, 0.75));
  vec4 chosen = vec4(0.0);
  vec4 scales = vec4(0.0);
  ivec2 range = fog_sources(0);
  for (int medium = 0; medium < fog_count(); medium++) {
    for (int number = range.x; number < range.y; number++) {
      vec2 pick = fog_source(number, ray);
      float before = all_lights.total;
      /* A few points do not tell the sky's light. All pixels take the same ones, and the shadow corrects their sum. */
      FogRay own = ray;
      own.point = number < 0 ? vec2(0.37, 0.21) : ray.point;
      fog_add_light(all_lights, own, medium, int(pick.x), pick.y);
      float probability = min(1.0 - before / max(all_lights.total, 1e-30), 0.999999) * float(all_lights.total > before);
      bvec4 is_taken = lessThan(chances, vec4(probability));
      chosen = mix(chosen, vec4(pick.x * float(MAX_MEDIA) + float(medium)), is_taken);
      scales = mix(scales, vec4(pick.y / max(all_lights.total - before, 1e-30)), is_taken);
      chances = mix((chances - probability) / (1.0 - probability), chances / max(probability, 1e-30), is_taken);
    }
  }
  vec2 across = vec2(dot(all_lights.across, u_camera[1].xyz), dot(all_lights.across, u_camera[2].xyz));
  o_guide.xy = unit(vec3(-across.y, across.x, 0.0)).xy * (length(all_lights.across) / max(all_lights.total, 1e-30));
  o_guide.zw = vec2(min(all_lights.t_end, camera.t_max), camera.t_max);
  o_light = vec4(all_lights.light, 0.0);

  /* 2. The shadow, in each channel by the colours of the lights that were chosen. */
  vec3 hue = abs(all_lights.light) / max(luminance(abs(all_lights.light)), 1e-30) + 1e-4;
  o_shadow = vec4(0.0);
  int steps_left = MAX_STEPS;
  if (all_lights.total > 0.0) {
    for (int index = 0; index < (all_lights.total > 0.0 ? 4 : 0); index++) {
      int source = int(chosen.x) / MAX_MEDIA;
      int medium = fog_count() > 1 ? int(chosen.x) - source * MAX_MEDIA : 0;
      vec2 at = fan_distance(fog_lit_part(ray, medium, source), medium, 0.25 * (float(index) + ray.jitter));
      vec3 depth = fog_depth(ray.origin, ray.direction, vec2(0.0, at.x), FLAG_SEEN, FOG_STEPS / 2, 0.5);
      Connection way = fog_scattered(ray, medium, source, at, depth, fract(ray.point + float(index) * R2_STEPS));
      vec3 weight = abs(way.light) * scales.x;
      weight *= min(8.0 / max(luminance(weight), 1e-30), 1.0);
      o_shadow += vec4(weight / hue * direct_visibility(way, ray.origin + ray.direction * at.x, FLAG_CASTS, steps_left), source == 0 ? 1.0 : luminance(weight));
      chosen = chosen.yzwx;
      scales = scales.yzwx;
    }
  }
}
