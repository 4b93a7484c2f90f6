/* Casts the pixels' diffuse rays. Each pixel owns a square of the target's texels, and each texel is one ray. */

#include "render/exact_lib.glsl"
#include "transfer/first_hit_lib.glsl"
#include "transfer/landing_lib.glsl"
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif

uniform int u_side;
uniform mat4 u_to_texels; /* It takes a point to homogeneous texels of the G-buffer. */

out vec2 o_hit;

/* A hit is near within this many of its patch's radii. */
#define NEAR 2.0

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  ivec2 pixel = texel / u_side;
  Surface surface = surface_at(pixel);
  if (surface.instance_id < 0) {
    discard;
  }
  vec3 P = ray_position(surface, pixel);
  float width = abs(dot(u_pixel_size, vec4(P, 1.0)));
  ivec2 place = texel + u_first_pixel * u_side;
  vec3 N = unit(surface.N);
  float side = 1.0;
#ifdef DETAILED
  Detail detail = detail_at(surface, pixel);
  side = dither(vec2(place)) < detail.share ? 1.0 : -1.0;
#endif
  vec2 point = screen_lattice(place);
  Landing landing = landing_of(P + side * surface.Ng * surface_lift(P, width), side * N, point, side < 0.0);
  bool is_above = dot(sample_frame(side * N) * sample_cosine(point), side * surface.Ng) >= 0.0;

  FirstHit hit;
  hit.patch_id = cache_patch(landing.P, landing.N);
  hit.albedo = landing.albedo * float(is_above);
  float t = landing.instance_id < 0 ? FAR : distance(landing.P, P);
  hit.reach = log2(max(t / width, 1.0));
  vec4 projected = u_to_texels * vec4(landing.P, 1.0);
  ivec2 seen = ivec2(clamp(projected.xy / max(projected.w, 1e-20), vec2(0.0), vec2(textureSize(u_position, 0) - 1)));
  Surface shown = surface_at(seen);
  hit.offset = seen - pixel;
  hit.is_seen = t < NEAR * cache_light(hit.patch_id, 0).w && all(lessThanEqual(abs(hit.offset), ivec2(FIRST_HIT_REACH)));
  hit.is_seen = hit.is_seen && shown.instance_id == landing.instance_id && dot(shown.Ng, landing.N) > 0.7 && distance(shown.P, landing.P) < 4.0 * width;
  o_hit = first_hit_packed(hit, hash_to_float(floatBitsToUint(point.x)));
}
