/* The graph of the material that is being drawn. Its first output is what it lets through. */

#include "nodes/graph_lib.glsl"
#include "nodes/object_lib.glsl"

uniform int u_base;
uniform sampler2D u_occlusion;
uniform vec4 u_ray_origin; /* the eye or the light, homogeneous */

in vec3 v_local;
flat in vec2 v_instance; /* and a number that is negative if the way to the screen mirrors the mesh */
#ifdef LAYERS
in vec4 v_layer_0;
in vec4 v_layer_1;
#ifdef MORE_LAYERS
in vec4 v_layer_2;
in vec4 v_layer_3;
#endif
#endif

Outputs fragment_outputs()
{
  int instance_id = int(v_instance.x);
  vec3 to_origin = u_ray_origin.xyz - vec4(v_local, 1.0) * instance_matrix(instance_id) * u_ray_origin.w;
  vec3 lNg = cross(unit(dFdx(v_local)), unit(dFdy(v_local)));
  bool is_back = gl_FrontFacing == (v_instance.y < 0.0);
#ifdef TO_SHADOW
  /* A map is drawn from the light, but a shadow ray goes to it. */
  to_origin = -to_origin;
  is_back = !is_back;
#endif
  Point p = object_point(instance_id, v_local, lNg, unit(to_origin), length(to_origin));
  p.backfacing = float(is_back);
  p.lP_dx = dFdx(v_local);
  p.lP_dy = dFdy(v_local);
#ifdef OCCLUSION
  p.occlusion = texelFetch(u_occlusion, ivec2(gl_FragCoord.xy), 0);
#endif
#ifdef LAYERS
  p.layers[0] = v_layer_0;
  p.layers[1] = v_layer_1;
#ifdef MORE_LAYERS
  p.layers[2] = v_layer_2;
  p.layers[3] = v_layer_3;
#endif
#endif
#ifdef OWN_VALUES
  return graph_evaluate(GRAPH_HEAD, p);
#else
  return graph_evaluate(u_base, p);
#endif
}

float fragment_opacity(Outputs outputs)
{
  return 1.0 - luminance(outputs.values[0]);
}
