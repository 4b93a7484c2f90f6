#ifdef MATERIALS
#define MIPMAPPED
#endif

#include "render/fragment_lib.glsl"
#include "render/gbuffer_targets_lib.glsl"
#include "render/traits_lib.glsl"
#ifdef MATERIALS
#include "lib/table_lib.glsl"
#include "render/pixel_setup_lib.glsl"

uniform sampler2D u_bsdf_table;    /* bsdf/table_frag wrote it. */
uniform ivec2 u_rows;              /* The material has these rows of it, for a front face and for a back face. */
uniform sampler2D u_instance_rows; /* In a MERGED cluster each instance has its own. */

/* This share of the normal's variance within a pixel widens the lobe (specular anti-aliasing, Kaplanyan et al. 2016). */
#define TURN_SHARE 0.02
#define MOST_TURN 0.002
#endif

void main()
{
  vec3 Ng, N;
  float bulge;
  fragment_surface(Ng, N, bulge);
  o_position = vec4(fragment_position(Ng), v_origin.w);
  o_normal = vec4(N, min(sqrt(bulge), 6e4));
  o_face = vec4(Ng, 0.0);
#ifdef GRAPH
#ifdef MATERIALS
  image_randomness = 0.0;
#endif
  Outputs outputs = fragment_outputs();
#endif
#ifdef DETAILED
  o_detail = vec4(0.0);
  o_emission = vec4(0.0, 0.0, 0.0, 1.0);
#ifdef GRAPH
  o_detail = vec4(unit(graph_finite(outputs.values[1])), traits_packed(graph_finite(outputs.values[2]).xy));
#ifdef MATERIALS
  o_detail.xyz *= 1.0 + RANDOM_NORMAL * image_randomness;
#endif
#ifdef HARD_BUMPS
  o_detail.xyz *= 2.0;
#endif
  o_emission = vec4(clamp(graph_finite(outputs.values[3]), 0.0, 6e4), saturated(fragment_opacity(outputs)));
#endif
#endif
#ifdef MATERIALS
  vec3 V = unit(u_eye.xyz - v_position * u_eye.w);
#ifdef GRAPH
  /* The albedo is not filtered with the light, so it must not follow a random normal. */
  N = image_randomness > 0.5 ? N : closure_normal(graph_finite(outputs.values[1]), N);
#endif
  bool is_back = fragment_is_backward(Ng);
#ifdef VARIED
  PixelBsdf varied = pixel_begin();
#ifdef GRAPH
  Closure closure;
  for (int first = 4; first < GRAPH_OUTPUTS; first += CLOSURE_SLOTS) {
    for (int slot = 0; slot < CLOSURE_SLOTS; slot++) {
      closure.slots[slot] = graph_finite(outputs.values[first + slot]);
    }
    pixel_add(varied, closure, N, Ng, V, is_back);
  }
#endif
  pixel_finish(varied);
  o_bsdf = pixel_bsdf_packed(varied);
#else
#ifdef MERGED
  ivec2 rows = ivec2(texelFetch(u_instance_rows, table_texel(max(int(v_origin.w) - 1, 0)), 0).xy);
#else
  ivec2 rows = u_rows;
#endif
  /* A normal that would reflect the eye into its own face is tilted back. */
  float cosine = dot(N, V);
  if (dot(Ng, reflect(-V, N)) < 0.01) {
    cosine = dot(microfacet_valid_normal(N, Ng, V), V);
  }
  int angle = int(saturated(cosine) * float(BSDF_ANGLES - 1) + 0.5);
  o_bsdf = texelFetch(u_bsdf_table, table_texel((is_back ? rows.y : rows.x) * BSDF_ANGLES + angle), 0);
#endif
#ifdef GRAPH
#ifdef ALPHA
  PixelBsdf bsdf = pixel_bsdf_unpacked(o_bsdf);
  float through = saturated(luminance(graph_finite(outputs.values[0])));
#ifdef TRANSPARENT
  bsdf.transparency = through;
  bsdf.traced = through > LEAST_CLEAR ? 1.0 : bsdf.traced;
#else
  /* A surface that is cut out hides all that is behind it. */
  bsdf.diffuse /= max(1.0 - through, 0.5);
  bsdf.specular /= max(1.0 - through, 0.5);
#endif
  o_bsdf = pixel_bsdf_packed(bsdf);
#endif
#endif
  o_bsdf = pixel_bsdf_widened(o_bsdf, min(TURN_SHARE * (dot(dFdx(N), dFdx(N)) + dot(dFdy(N), dFdy(N))), MOST_TURN));
  o_bsdf = v_origin.w > 0.0 ? o_bsdf : vec4(0.0);
#endif
  fragment_cut();
}
