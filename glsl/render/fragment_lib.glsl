/* The surface that a fragment of gbuffer_vert stands for, as seen from the eye. */

#include "lib/math_lib.glsl"
#ifdef GRAPH
#include "nodes/fragment_lib.glsl"
#endif

uniform vec4 u_eye;

in vec3 v_position;
in vec4 v_normal;
flat in vec3 v_vertex;
flat in vec4 v_origin;
flat in float v_handedness;

void fragment_surface(out vec3 Ng, out vec3 N, out float bulge)
{
  Ng = unit(cross(unit(dFdx(v_position)), unit(dFdy(v_position))));
  vec3 to_eye = u_eye.xyz - v_position * u_eye.w;
  Ng = dot(Ng, Ng) < 0.5 ? unit(to_eye) : dot(Ng, to_eye) < 0.0 ? -Ng : Ng;

  /* As in Cycles, a face seen from behind is shaded as if it were turned round. */
  float side = dot(v_normal.xyz, Ng) < 0.0 ? -1.0 : 1.0;
  N = dot(v_normal.xyz, v_normal.xyz) > 1e-8 ? side * normalize(v_normal.xyz) : Ng;
  /* The mean distance to the three vertices' tangent planes (Hanika 2021) is twice a smooth surface's height. In a
   * hollow, Cycles lifts the ray to the lowest of the planes that clear the triangle, which is about that far above. */
  float mean = side * (v_normal.w - dot(v_normal.xyz, v_position - v_origin.xyz));
  bulge = max(0.5 * mean, -mean);
}

/* The G-buffer has one surface for each pixel: the nearest that is not cut out. Where alpha-blended surfaces have a
 * pass of their own, they count as solid only if they are nearly opaque. Call it after all that takes differences between pixels. */
void fragment_cut()
{
#ifdef GRAPH
#ifdef ALPHA
  Outputs outputs = fragment_outputs();
  float opacity = fragment_opacity(outputs);
#ifdef TRANSPARENT
  bool is_kept = opacity + luminance(outputs.values[3]) > 0.004;
#ifdef TRANSPARENT_PASS
  is_kept = is_kept && opacity < 0.9;
#endif
#ifdef SOLID_PASS
  is_kept = opacity >= 0.9;
#endif
#else
  bool is_kept = opacity >= 0.5;
#endif
  if (!is_kept) {
    discard;
  }
#endif
#endif
}

/* Whether the mesh's own normal points against Ng, which faces the eye. */
bool fragment_is_backward(vec3 Ng)
{
  return dot(v_normal.xyz, v_normal.xyz) > 1e-8 ? dot(v_normal.xyz, Ng) < 0.0 : gl_FrontFacing == (v_handedness < 0.0);
}

/* The axis that the face is at right angles to, to within rounding, or zero. */
vec3 fragment_axis(vec3 Ng)
{
  return step(0.999, abs(Ng)) * step(abs(v_position - v_vertex), 4e-7 * abs(v_vertex));
}

/* Along such an axis, the interpolation's rounding is taken out. */
vec3 fragment_position(vec3 Ng)
{
  return mix(v_position, v_vertex, greaterThan(fragment_axis(Ng), vec3(0.0)));
}
