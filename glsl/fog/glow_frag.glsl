/* Drafts the light that fog scatters or EMITS onto a white surface, for rays/blur_frag to filter. Of a few points in the
 * fog, one is chosen, and gets a ray from the surface and a ray to its light. */

#define LIGHT_LIST

#include "fog/scatter_lib.glsl"
#include "rays/guide_lib.glsl"

uniform vec4 u_pixel_size;
uniform int u_points; /* Each light offers this many. */

out vec4 o_light;
out vec4 o_guide;

/* Adds the points of one light. The ray's direction stands for the surface's normal.
 *
 * Diffuse rays would mostly miss a beam, so its points lie on rays from the lamp. */
void glow_add_light(inout Scattering s, FogRay ray, int medium, int source, float factor)
{
  light_list_load(source);
  Cone cone = fan_cone();
  bool is_beam = cone.cosine > 0.0;
  float sine_squared = 1.0 - cone.cosine * cone.cosine;
  vec3 N = unit(ray.direction);
  float size = 2.0 * abs(dot(u_pixel_size, vec4(ray.origin, 1.0)));
  for (int index = 0; index < (lights_reach_fog(source, medium, 1) ? ray.steps : 0); index++) {
    vec2 point = fract(ray.point + float(index) * R2_STEPS);
    float number = (float(index) + ray.jitter) / float(ray.steps);
    vec3 way_out = is_beam ? sample_frame(u_light.direction.xyz) * sample_cap(point, sine_squared) : sample_frame(N) * sample_cosine(point);
    vec3 start = is_beam ? cone.apex : ray.origin;
    vec2 span = fog_visible_span(medium, start, way_out, FAR, FLAG_DIFFUSE);
    Fan fan = fan_from(is_beam ? ray.origin : cone.apex, is_beam ? size : 0.5 * u_light.axis_u.w, start, way_out, span);
    vec2 at = fan_distance(fan, medium, number);
    vec3 offset = start - ray.origin + way_out * at.x;
    ray.direction = unit(offset);
    float form = max(dot(N, ray.direction), 0.0) * at.x * at.x / (PI * (dot(offset, offset) + size * size) * sample_cap_pdf(sine_squared));
    at = vec2(length(offset), fan_is_lit(fan) ? at.y * (is_beam ? form : 1.0) * factor / float(ray.steps) : 0.0);
    vec3 depth = fog_depth(ray.origin, ray.direction, vec2(0.0, at.x), FLAG_DIFFUSE, FOG_STEPS / 2, 0.5);
    fog_offer(s, ray, at.x, fog_scattered(ray, medium, source, at, depth, fract(7.0 * point.yx)));
  }
}

/* Adds points of the fog's own emission, which need no ray to a light. */
void glow_add_emission(inout Scattering s, FogRay ray, int medium)
{
  mat3 frame = sample_frame(unit(ray.direction));
  for (int index = 0; index < ray.steps; index++) {
    Connection way = s.chosen;
    way.L = ray.direction = frame * sample_cosine(fract(ray.point + float(index) * R2_STEPS));
    vec2 span = fog_visible_span(medium, ray.origin, ray.direction, FAR, FLAG_DIFFUSE);
    vec2 at = fog_distance(medium, span, (float(index) + ray.jitter) / float(ray.steps));
    vec3 depth = fog_depth(ray.origin, ray.direction, vec2(0.0, at.x), FLAG_DIFFUSE, FOG_STEPS / 2, 0.5);
    way.light = fog_field(medium, FIELD_EMISSION, ray.origin + ray.direction * at.x) * exp(-depth) * (at.y / float(ray.steps));
    way.t_max = 0.0;
    fog_offer(s, ray, at.x, way);
  }
}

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
  FogRay ray = fog_ray(P, surface.N, FAR, FLAG_DIFFUSE, 1, u_points);
  ray.jitter = numbers.y;
  ray.point = screen_lattice(place);
  ray.pick = dither(vec2(place));
  ivec2 range = fog_sources(1);
  for (int medium = 0; medium < fog_count(); medium++) {
    for (int number = range.x; number < range.y; number++) {
      vec2 pick = fog_source(number, ray);
      glow_add_light(s, ray, medium, int(pick.x), pick.y);
    }
#ifdef EMITS
    glow_add_emission(s, ray, medium);
#endif
  }

  Ray to_fog = bvh_ray();
  to_fog.flag = FLAG_DIFFUSE;
  to_fog.origin = P;
  to_fog.direction = unit(s.P - P);
  to_fog.t_max = distance(s.P, P);
  to_fog.tint = direct_visibility(s.chosen, s.P, FLAG_CASTS, to_fog.steps_left) * float(s.total > 0.0);
  light_list_mask = -1;
  bvh_trace(to_fog);
  o_light = vec4(fog_chosen_light(s) * to_fog.tint, 1.0);
  o_guide = vec4(guide_surface(surface.P, surface.N), guide_vector_packed(vec3(0.0)), 1.0);
}
