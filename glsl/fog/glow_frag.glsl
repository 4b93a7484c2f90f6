/* Drafts the light that fog scatters onto a white surface, for rays/blur_frag to filter. Of the points along a few
 * diffuse rays, one is chosen, and gets a ray from the surface and a ray to its light. */

#define LIGHT_LIST

#include "fog/scatter_lib.glsl"
#include "rays/guide_lib.glsl"

uniform vec4 u_pixel_size;
uniform int u_ray_count;

out vec4 o_light;
out vec4 o_guide;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  ivec2 place = pixel + u_first_pixel;
  Surface surface = surface_at(pixel);
  if (surface.instance_id < 0) {
    discard;
  }
  vec3 P = surface.P + surface.Ng * surface_lift(surface.P, abs(dot(u_pixel_size, vec4(surface.P, 1.0))));
  vec2 numbers = screen_lattice(place.yx);
  Scattering s = fog_no_scattering(numbers.x);
  for (int index = 0; index < u_ray_count; index++) {
    vec2 point = fract(screen_lattice(place) + 0.5 * lattice(float(index), float(u_ray_count)));
    FogRay ray = fog_ray(P, sample_frame(unit(surface.N)) * sample_cosine(point), FAR, FLAG_DIFFUSE, 1, 1);
    ray.jitter = fract(numbers.y + float(index) / float(u_ray_count));
    ray.point = fract(numbers * vec2(5.0, 3.0) + point.yx);
    ray.pick = dither(vec2(place));
    fog_scatter(s, ray);
  }

  /* The two rays take turns at one copy of the BVH's loops. */
  vec3 light = fog_chosen_light(s) / float(u_ray_count);
  int steps_left = MAX_STEPS;
  for (int turn = 0; turn < 2; turn++) {
    Connection way = s.chosen;
    way.light = light;
    way.L = turn == 0 ? way.L : unit(s.P - P);
    way.t_max = turn == 0 ? way.t_max : distance(s.P, P);
    vec3 origin = turn == 0 ? s.P : P;
    light *= direct_unblocked(way, origin, turn == 0 ? FLAG_CASTS : FLAG_DIFFUSE, steps_left);
  }
  o_light = vec4(light * direct_transmittance(s.chosen, s.P, light), 1.0);
  o_guide = vec4(guide_surface(surface.P, surface.N), guide_vector_packed(vec3(0.0)), 1.0);
}
