/* Starts a path at a pixel, from what start_frag wrote, and turns it into the pixel's sample. */

#include "bsdf/pixel_lib.glsl"
#include "rays/path_lib.glsl"

uniform sampler2D u_start;
uniform sampler2D u_facing;
uniform vec4 u_pixel_size;
uniform vec4 u_eye;
uniform float u_jitter; /* Camera rays are spread over this many pixels. */

Path path_start(ivec2 pixel, int index, vec2 point)
{
  vec4 start = texelFetch(u_start, pixel, 0);
  vec4 facing = texelFetch(u_facing, pixel, 0);
  vec3 Ng = normal_unpacked(facing.y);
  Path path = path_begin(pixel + u_first_pixel, index, start.xyz, Ng, u_pixel_size);
  path.point = point;
  path.weight = float(start.w != 0.0);
  path.throughput = vec3(path.weight);
  vec2 chances = random_pair(path.random);
#ifdef SPECULAR
  /* The G-buffer has only two lobes, so a camera ray finds the surface again. */
  vec3 V = unit(u_eye.xyz - start.xyz * u_eye.w);
  bool is_at_edge = facing.z > 1.5;
  vec3 aside = sample_frame(V) * vec3(sample_disc(chances) * (0.5 * u_jitter * path.width * float(index > 0 && !is_at_edge)), 0.0);
  path.ray = hit_camera_ray(start.xyz + aside - V * dot(aside, Ng) / max(dot(V, Ng), 0.1), Ng, V, path.width, start.w < 0.0);
  path.from.P = path.ray.origin;
  path.occlusion = vec4(facing.x == 0.0 ? vec3(0.0) : normal_unpacked(facing.x) - normal_unpacked(facing.w), facing.z - 2.0 * float(is_at_edge));
  path.is_at_pixel = true;
#else
  bool is_through = chances.x < facing.z;
  float side = is_through ? -1.0 : 1.0;
  vec3 l = sample_cosine(point);
  path.ray = hit_ray(start.xyz + side * Ng * surface_lift(start.xyz, path.width), sample_frame(side * normal_unpacked(facing.x)) * l);
  hit_count_bounce(path.ray, PATH_DIFFUSE | (is_through ? PATH_TRANSMISSION : PATH_REFLECTION));
  path.throughput *= float(side * dot(path.ray.direction, Ng) >= 0.0);
  path.pdf = -1.0;
  path.least_pdf = l.z / PI;
  path.albedo = start.w;
#endif
  return path;
}

vec4 path_result(Path path, ivec2 pixel)
{
#ifdef SPECULAR
  vec3 factor = 1.0 / pixel_traced_albedo_unpacked(abs(texelFetch(u_start, pixel, 0).w));
#else
  vec3 factor = texelFetch(u_facing, pixel, 0).www;
#endif
  return vec4(path.weight > 0.0 ? graph_finite(path.radiance * factor * u_rules.w) : vec3(0.0), path.weight);
}
