/* Lights the pixels' first hits, and writes the bounce light on a white surface for blur_frag to filter.
 *
 * A hit takes its light from its patch. A patch is too coarse for a near hit, so if the G-buffer shows that, it takes
 * the direct light of that pixel, and any that comes THROUGH its skin or hair. */

#include "rays/cache_lib.glsl"
#include "rays/guide_lib.glsl"
#include "render/exact_lib.glsl"
#include "transfer/first_hit_lib.glsl"

uniform sampler2D u_hits;
uniform sampler2D u_direct;
uniform sampler2D u_through;
uniform vec4 u_direct_color; /* The direct light is multiplied by it. With a zero in w there is none. */
uniform ivec2 u_counts;      /* These are the side of a pixel's hits, and the direct light's pixels to one of these. */

out vec4 o_light;
out vec4 o_guide;

#define BOUNCE_TABLE 0
#define TOTAL_TABLE 1
/* A patch with this share of the typical bounce light counts as black. */
#define DARK 1e-3
/* The filter keeps pixels apart whose patches differ by many stops, as a wall thinner than a pixel lies between them. */
#define PER_STOP 0.09

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  if (surface.instance_id < 0) {
    discard;
  }
  vec4 sum = vec4(0.0);
  for (int y = 0; y < u_counts.x; y++) {
    for (int x = 0; x < u_counts.x; x++) {
      FirstHit hit = first_hit_unpacked(texelFetch(u_hits, pixel * u_counts.x + ivec2(x, y), 0).xy);
      bool is_seen = hit.is_seen && u_direct_color.w > 0.0;
      vec3 light = cache_light(hit.patch_id, is_seen ? BOUNCE_TABLE : TOTAL_TABLE).rgb;
      if (is_seen) {
        light += u_direct_color.rgb * texelFetch(u_direct, min((pixel + hit.offset) * u_counts.y, textureSize(u_direct, 0) - 1), 0).rgb;
      }
#ifdef THROUGH
      if (hit.is_seen) {
        light += texelFetch(u_through, min((pixel + hit.offset) * u_counts.y, textureSize(u_through, 0) - 1), 0).rgb;
      }
#endif
      sum += vec4(hit.albedo * light, hit.reach);
    }
  }
  sum /= float(u_counts.x * u_counts.x);
  o_light = vec4(sum.rgb, 1.0);
  vec3 P = surface.P + surface.Ng * (0.05 * abs(dot(u_pixel_size, vec4(surface.P, 1.0))));
  float own = luminance(abs(cache_light(cache_patch(P, surface.Ng), BOUNCE_TABLE).rgb));
  float stops = guide_vector_packed(vec3(PER_STOP * log2(1.0 + own / (DARK * cache_typical() + 1e-30)) - 1.0, 0.0, 0.0));
  o_guide = vec4(guide_surface(exact_position(surface, pixel), surface.N), stops, exp2(-sum.a));
}
