/* A pixel's shadow rays to one light. The including shader defines `shadow_point`, which says where on it each aims. */

#include "rays/bvh_lib.glsl"
#include "rays/lamp_lib.glsl"
#include "render/exact_lib.glsl"
#ifdef WORLD
#include "rays/sky_lib.glsl"
#ifdef ROOM
#include "lib/irradiance_lib.glsl"
#endif
#endif
#ifdef MESH
#include "rays/mesh_lib.glsl"
#endif
#ifdef LAMP_GRAPH
#include "nodes/lamp_lib.glsl"
#endif
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif

uniform float u_distance; /* It is from the lamp to a typical surface. */

struct Shadow {
  vec4 sum;   /* It has the rays' weights times their visibility, and the sum of the weights in alpha. */
  vec2 reach; /* It has the count of the blocked rays and the sum of their reaches, as blur_frag reads them. */
  bool gave_up;
};

/* Returns the logarithm of the penumbra's half width in pixels, for a ray that was blocked. */
float shadow_reach(Ray ray, LightSample sampled, float cosine, float pixel_width)
{
  float size = light_kind() == KIND_MESH ? min(0.5 * u_light.axis_u.w / sampled.t_max, 0.5) : inversesqrt(PI * sampled.pdf);
  /* A strip's solid angle is small, but its penumbrae are as wide as it is long. */
  size = light_kind() <= KIND_ELLIPSE ? lamp_apparent_length(ray.origin) : size;
  float width = size * ray.t_blocker / max(1.0 - ray.t_blocker / ray.t_max, 0.1) * inversesqrt(max(cosine, 0.1));
  return clamp(log2(width / pixel_width + 1e-9), -2.0, 7.0);
}

/* Casts the rays from `first` up to `end`. */
Shadow shadow_cast(ivec2 pixel, int first, int end)
{
  Surface surface = surface_at(pixel);
  surface.N = unit(surface.N);
  surface.P = ray_position(surface, pixel);
  float width = abs(dot(u_pixel_size, vec4(surface.P, 1.0)));
  float lift = surface_lift(surface.P, width);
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
#ifdef UNSAMPLED
  bvh_make_diffuse(ray);
#endif
  Shadow shadow;
  shadow.sum = vec4(0.0);
  shadow.reach = vec2(0.0);
  int index = first;
  do {
    vec2 point = shadow_point(pixel, index);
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
    /* It ends on the lamp, wherever it was moved to. */
    ray.direction = sampled.t_max < FAR ? unit(sampled.L * sampled.t_max + (surface.P - ray.origin)) : sampled.L;
    ray.t_max = sampled.t_max < FAR ? length(sampled.L * sampled.t_max + (surface.P - ray.origin)) - lift : FAR;
    ray.tint = vec3(float(dot(sampled.weight.rgb, sampled.weight.rgb) > 0.0));
    bvh_trace(ray);
    shadow.sum += sampled.weight * vec4(ray.steps_left < 0 ? vec3(0.0) : ray.tint, 1.0);
    shadow.reach += ray.t_blocker > 0.0 ? vec2(1.0, shadow_reach(ray, sampled, dot(N, sampled.L), width)) : vec2(0.0);
    index++;
  } while (index < end && ray.steps_left >= 0);
#ifdef WORLD
#ifdef ROOM
  /* Few rays go to the sky that the walls keep out, so the sum of the weights would only add noise. */
  shadow.sum.w = surface.instance_id >= 0 ? irradiance_at(N) * u_sky.sun_power.w * float(end - first) : 0.0;
#endif
#endif
  shadow.gave_up = ray.steps_left < 0 || index < end;
  return shadow;
}
