#ifdef MATERIALS
#define MIPMAPPED
#endif

#include "render/fragment_lib.glsl"
#ifdef MATERIALS
#include "lib/table_lib.glsl"
#include "render/pixel_setup_lib.glsl"

uniform sampler2D u_material_table; /* It lists where each instance's closures start and their count, and then those. */
#ifdef OWN_BSDF
layout(std140) uniform vec4 u_own_bsdf[CLOSURE_SLOTS];
#endif

/* This share of the normal's variance within a pixel widens the lobe (specular anti-aliasing, Kaplanyan et al. 2016). */
#define TURN_SHARE 0.02
#define MOST_TURN 0.002
#endif

out vec4 o_position;
out vec4 o_normal;
out vec4 o_face;
#ifdef DETAILED
out vec4 o_detail;
out vec4 o_emission;
#endif
#ifdef MATERIALS
out vec4 o_bsdf;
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
  Outputs outputs = fragment_outputs();
#endif
#ifdef DETAILED
  o_detail = vec4(0.0);
  o_emission = vec4(0.0, 0.0, 0.0, 1.0);
#ifdef GRAPH
  o_detail = vec4(unit(graph_finite(outputs.values[1])), saturated(graph_finite(outputs.values[2]).x));
#ifdef HARD_BUMPS
  o_detail.xyz *= 2.0;
#endif
  o_emission = vec4(clamp(graph_finite(outputs.values[3]), 0.0, 6e4), saturated(fragment_opacity(outputs)));
#endif
#endif
#ifdef MATERIALS
  vec3 V = unit(u_eye.xyz - v_position * u_eye.w);
  float through = 0.0;
#ifdef GRAPH
  N = closure_normal(graph_finite(outputs.values[1]), N);
  through = saturated(luminance(graph_finite(outputs.values[0])));
#endif
  bool is_back = fragment_is_backward(Ng);
  PixelBsdf bsdf = pixel_begin();
  Closure closure;
#ifdef VARIED
#ifdef GRAPH
  for (int first = 4; first < GRAPH_OUTPUTS; first += CLOSURE_SLOTS) {
    for (int slot = 0; slot < CLOSURE_SLOTS; slot++) {
      closure.slots[slot] = graph_finite(outputs.values[first + slot]);
    }
    pixel_add(bsdf, closure, N, Ng, V, is_back);
  }
#endif
#else
#ifdef OWN_BSDF
  for (int slot = 0; slot < CLOSURE_SLOTS; slot++) {
    closure.slots[slot] = u_own_bsdf[slot].xyz;
  }
  pixel_add(bsdf, closure, N, Ng, V, is_back);
#else
  ivec2 listed = ivec2(texelFetch(u_material_table, table_texel(max(int(v_origin.w) - 1, 0)), 0).xy);
  for (int index = 0; index < listed.y; index++) {
    for (int slot = 0; slot < CLOSURE_SLOTS; slot++) {
      closure.slots[slot] = texelFetch(u_material_table, table_texel(listed.x + CLOSURE_SLOTS * index + slot), 0).xyz;
    }
    pixel_add(bsdf, closure, N, Ng, V, is_back);
  }
#endif
#endif
#ifdef TRANSPARENT
  bsdf.transparency = through;
#else
  /* A surface that is cut out hides all that is behind it. */
  bsdf.diffuse /= max(1.0 - through, 0.5);
  bsdf.specular /= max(1.0 - through, 0.5);
#endif
  pixel_finish(bsdf, min(TURN_SHARE * (dot(dFdx(N), dFdx(N)) + dot(dFdy(N), dFdy(N))), MOST_TURN));
  o_bsdf = pixel_bsdf_packed(bsdf);
#endif
  fragment_cut();
}
