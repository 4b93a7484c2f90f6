/* A round of rays for the Ambient Occlusion node, or for the BEVEL node. */

#define LOCAL

#include "rays/hit_lib.glsl"
#include "rays/sampler_lib.glsl"
#include "render/exact_lib.glsl"

/* For each instance id it has the occlusion's distance, 1 if that is inside, 1 if it is local, and the bevel's radius. */
uniform sampler2D u_settings;

/* Returns the normal of a point of the same object nearby, mapped to colours, and weighted by a cubic falloff. As in
 * Cycles, probes run along the face's normal and both its tangents (King et al. 2013). */
vec4 bevel_sample(inout Ray ray, Surface surface, float radius, vec2 point)
{
  mat3 axes = sample_frame(surface.Ng);
  int way = int(4.0 * point.x);
  float side = fract(4.0 * point.x) < 0.5 ? -1.0 : 1.0;
  mat3 probe = way == 0 ? mat3(axes[1], axes[2], axes[0]) : way == 1 ? mat3(axes[2], axes[0], axes[1]) : axes;
  float angle = 2.0 * PI * fract(8.0 * point.x);
  float height = radius * sqrt(1.0 - point.y * point.y);
  ray.origin = surface.P + probe * vec3(radius * point.y * vec2(cos(angle), sin(angle)), side * height);
  ray.direction = -side * probe[2];
  ray.t_max = 2.0 * height;
  ray.flag = FLAG_SEEN;
  hit_find(ray);

  float bulge = 0.0;
  Point p = hit_point(ray, 0.0, bulge);
  vec3 offset = (ray.origin + ray.direction * ray.t_max - surface.P) * axes / max(radius, 1e-30);
  vec3 across = sqrt(max(dot(offset, offset) - offset * offset, 1e-6));
  float pdf = dot(vec3(0.25, 0.25, 0.5), abs(p.Ng * axes) / across);
  float falloff = max(1.0 - length(offset), 0.0);
  return hit_is_found(ray) ? vec4(0.5 + (0.5 - p.backfacing) * p.N, 1.0) * (10.0 * falloff * falloff * falloff / pdf) : vec4(0.0);
}

vec4 occlusion_sample(inout Ray ray, Surface surface, vec4 settings, vec2 point)
{
  float side = settings.y > 0.5 ? -1.0 : 1.0;
  ray.origin = surface.P + side * surface.Ng * surface_lift(surface.P, abs(dot(u_pixel_size, vec4(surface.P, 1.0))));
  ray.direction = sample_frame(side * unit(surface.N)) * sample_cosine(point);
  ray.t_max = settings.x;
  ray.flag = FLAG_CASTS;
  ray.only = settings.z > 0.5 ? ray.only : vec4(-1.0);
  hit_find(ray);
  return vec4(vec3(float(!hit_is_found(ray))), 1.0);
}

void main()
{
  ivec2 pixel = min(round_pixel(), textureSize(u_position, 0) - 1);
  Surface surface = surface_at(pixel);
  surface.P = ray_position(surface, pixel);
  int instance_id = max(surface.instance_id, 0);
  vec4 settings = surface.instance_id < 0 ? vec4(0.0) : texelFetch(u_settings, table_texel(instance_id), 0);
  mat3x4 to_world = instance_matrix(instance_id);
  Ray ray = hit_ray(surface.P, surface.Ng);
  ray.chance = STOPS_AT_ANY;
  ray.only = vec4(to_world[0].w, to_world[1].w, to_world[2].w, instance_info(instance_id).x);
#ifdef BEVEL
  vec4 sampled = bevel_sample(ray, surface, settings.w, round_point(pixel, u_rays.x));
#else
  vec4 sampled = occlusion_sample(ray, surface, settings, round_point(pixel, u_rays.x));
#endif
  round_store(round_pixel(), sampled, ray.steps_left < 0);
}
