#include "render/fragment_lib.glsl"
#ifdef MATERIALS
#include "lib/table_lib.glsl"
#include "render/bsdf_setup_lib.glsl"

uniform sampler2D u_material_table; /* It lists where each instance's values start, and then the values. */
#ifdef OWN_BSDF
layout(std140) uniform vec4 u_own_bsdf[4];
#endif

/* This share of the normal's variance within a pixel widens the lobe (specular anti-aliasing, Kaplanyan et al. 2016).
 * */
#define TURN_SHARE 0.02
#define MOST_TURN 0.002

vec3 bsdf_parameter(int instance_id, int index)
{
#ifdef OWN_BSDF
  return u_own_bsdf[index].xyz;
#else
  return texelFetch(u_material_table, table_texel(int(texelFetch(u_material_table, table_texel(instance_id), 0).x) + index), 0).xyz;
#endif
}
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
  vec3 values[4];
  for (int index = 0; index < 4; index++) {
    values[index] = bsdf_parameter(max(int(v_origin.w) - 1, 0), index);
#ifdef GRAPH
#ifdef VARIED
    values[index] = graph_finite(outputs.values[4 + index]);
#endif
#endif
  }
  vec3 through = vec3(0.0);
#ifdef GRAPH
  vec3 bumped = unit(graph_finite(outputs.values[1]));
  N = dot(bumped, bumped) > 0.5 ? bumped : N;
  through = graph_finite(outputs.values[0]);
#endif
  float turn = min(TURN_SHARE * (dot(dFdx(N), dFdx(N)) + dot(dFdy(N), dFdy(N))), MOST_TURN);
  Bsdf bsdf = bsdf_setup(values[0], values[1], values[2], values[3], dot(N, unit(u_eye.xyz - v_position * u_eye.w)), turn);
#ifdef TRANSPARENT_PASS
  bsdf.through = through * (1.0 - luminance(bsdf.specular));
#else
  /* Here it hides all that is behind it. */
  bsdf.diffuse /= max(1.0 - luminance(through), 0.5);
  bsdf.specular /= max(1.0 - luminance(through), 0.5);
#endif
  o_bsdf = bsdf_packed(bsdf);
#endif
  fragment_cut();
}
