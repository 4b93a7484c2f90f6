/* A round of shadow rays to one light. */

#include "rays/sampler_lib.glsl"
#include "rays/bvh_lib.glsl"
#include "render/exact_lib.glsl"
#ifdef WORLD
#include "rays/sky_lib.glsl"
#ifdef ROOM
#include "lib/irradiance_lib.glsl"
#endif
#else
#include "rays/lamp_lib.glsl"
#endif
#ifdef MESH
#include "rays/mesh_lib.glsl"
#endif
#ifdef LAMP_GRAPH
#include "nodes/lamp_lib.glsl"
#include "rays/lamp_lib.glsl"
#endif
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif

#ifdef JITTERED
#include "rays/random_lib.glsl"
#include "render/footprint_lib.glsl"
#endif

uniform float u_distance; /* It is from the lamp to a typical surface. */

void main()
{
  ivec2 pixel = min(round_pixel(), textureSize(u_position, 0) - 1);
  Surface surface = surface_at(pixel);
  surface.N = unit(surface.N);
#ifdef JITTERED
  mat2x3 footprint = footprint_at(surface, pixel);
#endif
  surface.P = ray_position(surface, pixel);
  float lift = surface_lift(surface.P, abs(dot(u_pixel_size, vec4(surface.P, 1.0))));
  /* A far surface's weights are smaller, as its errors show less, but stay within a half float's range. */
  float t = distance(u_light.position.xyz, surface.P) + 1e-18;
  float nearness = light_kind() == KIND_SUN || light_kind() == KIND_WORLD ? 1.0 : clamp(u_distance * u_distance / (t * t), 0.01, 1.0);

  vec3 N = surface.N;
  float offset = 0.1;
#ifdef DETAILED
  Detail detail = detail_at(surface, pixel);
  N = detail.N;
  offset = detail.offsets.x;
#endif
#ifdef MESH
  Choice choice = mesh_choice(surface.P, N);
#endif
#ifdef LAMP_GRAPH
  /* It keeps the weights near one. */
  float typical = 1e-6;
  for (int index = 0; index < 3; index++) {
    LightSample sampled = lamp_sample(surface.P, N, 0.5 + 0.5 * lattice(float(index), 3.0));
    typical = max(typical, luminance(lamp_tint(surface.P, sampled.L, sampled.t_max)));
  }
#endif

  Ray ray = bvh_ray();
  vec4 sum = vec4(0.0);
  int index = u_rays.x;
  do {
    vec2 point = round_point(pixel, index);
#ifdef MESH
    LightSample sampled = mesh_sample(choice, surface.P, N, point);
#else
#ifdef WORLD
    LightSample sampled = sky_sample(surface.P, N, point);
#else
    LightSample sampled = lamp_sample(surface.P, N, point);
#endif
    sampled.weight *= max(dot(N, sampled.L), 0.0);
#endif
#ifdef LAMP_GRAPH
    sampled.weight *= clamp(luminance(lamp_tint(surface.P, sampled.L, sampled.t_max)) / typical, 0.0, 1e3);
#endif
#ifdef DETAILED
    /* A lamp's light has that factor already, and none of it comes from below the smooth surface. */
    bool is_below = detail.is_bumped && dot(surface.N, sampled.L) <= 0.0;
    sampled.weight *= light_kind() > KIND_SUN ? vec4(vec3(detail_factor(detail, surface, sampled.L)), 1.0) : vec4(float(!is_below));
#endif
    sampled.weight = surface.instance_id >= 0 ? sampled.weight * nearness : vec4(0.0);
    ray.origin = surface_offset_origin(surface, sampled.L, offset) + surface.Ng * (dot(surface.Ng, sampled.L) < 0.0 ? -lift : lift);
#ifdef JITTERED
    Random random = random_start(pixel + u_first_pixel, index);
    ray.origin += footprint_offset(footprint, surface.Ng, sample_disc(random_pair(random)));
#endif
    /* It ends on the lamp, wherever it was moved to. */
    ray.direction = sampled.t_max < FAR ? unit(sampled.L * sampled.t_max + (surface.P - ray.origin)) : sampled.L;
    ray.t_max = sampled.t_max < FAR ? length(sampled.L * sampled.t_max + (surface.P - ray.origin)) - lift : FAR;
    ray.tint = vec3(float(dot(sampled.weight.rgb, sampled.weight.rgb) > 0.0));
    bvh_trace(ray);
    sum += sampled.weight * vec4(ray.steps_left < 0 ? vec3(0.0) : ray.tint, 1.0);
    index++;
  } while (index < u_rays.y && ray.steps_left >= 0);
#ifdef WORLD
#ifdef ROOM
  /* Few rays go to the sky that the walls keep out, so the sum of the weights would only add noise. */
  sum.w = surface.instance_id >= 0 ? irradiance_at(N) * u_sky.sun_power.w * float(u_rays.y - u_rays.x) : 0.0;
#endif
#endif

  round_store(round_pixel(), sum, ray.steps_left < 0 || index < u_rays.y);
}
