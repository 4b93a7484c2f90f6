#include "render/fragment_lib.glsl"

out vec4 o_position;
out vec4 o_normal;
out vec4 o_face;
#ifdef DETAILED
out vec4 o_detail;
out vec4 o_glow;
#endif

void main()
{
  vec3 Ng, N;
  float bulge;
  fragment_surface(Ng, N, bulge);
  o_position = vec4(fragment_position(Ng), v_origin.w);
  o_normal = vec4(N, min(sqrt(bulge), 6e4));
  o_face = vec4(Ng, 0.0);
#ifdef DETAILED
  o_detail = vec4(0.0);
  o_glow = vec4(0.0, 0.0, 0.0, 1.0);
#ifdef GRAPH
  Outputs outputs = fragment_outputs();
  o_detail = vec4(unit(graph_sound(outputs.values[1])), saturated(graph_sound(outputs.values[2]).x));
#ifdef HARD_BUMPS
  o_detail.xyz *= 2.0;
#endif
  o_glow = vec4(clamp(graph_sound(outputs.values[3]), 0.0, 6e4), saturated(fragment_opacity(outputs)));
#endif
#endif
  fragment_cut();
}
