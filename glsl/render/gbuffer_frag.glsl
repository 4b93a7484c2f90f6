#include "lib/math_lib.glsl"
#ifdef SHEER
#include "lib/opacity_lib.glsl"
#endif

uniform vec4 u_eye;

in vec3 v_position;
in vec4 v_normal;
flat in vec4 v_origin;

out vec4 o_position;
out vec4 o_normal;
out vec4 o_face;

void main()
{
  vec3 Ng = unit(cross(unit(dFdx(v_position)), unit(dFdy(v_position))));
  vec3 to_eye = u_eye.xyz - v_position * u_eye.w;
  Ng = dot(Ng, Ng) < 0.5 ? unit(to_eye) : dot(Ng, to_eye) < 0.0 ? -Ng : Ng;
#ifdef SHEER
  /* The G-buffer has one surface per pixel: the one that shows most. */
  if (opacity() < 0.5) {
    discard;
  }
#endif

  /* As in Cycles, a face seen from behind is shaded as if it were turned round. */
  float side = dot(v_normal.xyz, Ng) < 0.0 ? -1.0 : 1.0;
  vec3 N = dot(v_normal.xyz, v_normal.xyz) > 1e-8 ? side * normalize(v_normal.xyz) : Ng;
  /* The mean distance to the three vertices' tangent planes (Hanika 2021) is twice a smooth surface's height. */
  float bulge = max(0.5 * side * (v_normal.w - dot(v_normal.xyz, v_position - v_origin.xyz)), 0.0);

  o_position = vec4(v_position, bulge);
  o_normal = vec4(N, v_origin.w);
  o_face = vec4(Ng, 0.0);
}
