/* What a lamp's nodes multiply its light by, along a ray from P. */

#include "lib/light_lib.glsl"
#ifdef LIGHT_LIST
#include "nodes/program_lib.glsl"
#else
#include "nodes/graph_lib.glsl"

uniform int u_lamp_base;
#endif

Point lamp_point(vec3 P, vec3 L, float ray_length)
{
  mat3 axes = light_axes();
  vec3 scale = 1.0 / u_light.cone_scale.xyz;
  Point p = point_plain();
  p.to_world[0] = vec4(vec3(axes[0].x, axes[1].x, axes[2].x) * scale, u_light.position.x);
  p.to_world[1] = vec4(vec3(axes[0].y, axes[1].y, axes[2].y) * scale, u_light.position.y);
  p.to_world[2] = vec4(vec3(axes[0].z, axes[1].z, axes[2].z) * scale, u_light.position.z);
  p.lP = (light_kind() == KIND_SUN ? -L : P + L * ray_length - u_light.position.xyz) * axes / scale;
  p.incoming = -L;
  p.N = p.Ng = light_kind() <= KIND_ELLIPSE ? u_light.direction.xyz : -L;
  p.ray_length = ray_length;
  /* An area lamp's UVs span its rectangle, and a spot's its cone. */
  vec3 ray = -L * axes / scale;
  float cosine = max(u_light.falloff.z, 0.0);
  vec2 on_cone = ray.xy / max(-ray.z, 1e-9) * cosine * inversesqrt(max(1.0 - cosine * cosine, 1e-12));
  vec2 on_area = p.lP.xy * scale.xy / vec2(u_light.axis_u.w, u_light.axis_v.w);
  p.layers[0].xy = 0.5 + 0.5 * (light_kind() <= KIND_ELLIPSE ? on_area : on_cone);
  return p;
}

vec3 lamp_tint(vec3 P, vec3 L, float ray_length)
{
#ifdef LIGHT_LIST
  program_run(ROLE_LAMP, light_list_program, true, lamp_point(P, L, ray_length));
  return program_output(light_list_program, 0);
#else
  return graph_finite(graph_evaluate(u_lamp_base, lamp_point(P, L, ray_length)).values[0]);
#endif
}
