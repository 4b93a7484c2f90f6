#include "render/fragment_lib.glsl"

out vec4 o_position;
out vec4 o_normal;
out vec4 o_face;

void main()
{
  vec3 Ng, N;
  float bulge;
  fragment_surface(Ng, N, bulge);
  o_position = vec4(fragment_position(Ng), v_origin.w);
  o_normal = vec4(N, min(sqrt(bulge), 6e4));
  o_face = vec4(Ng, 0.0);
}
