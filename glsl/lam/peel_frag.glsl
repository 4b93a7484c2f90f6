/* A surface behind the previous layer. The depth test picks the next one, or the farthest. */

#include "lam/layer_lib.glsl"
#include "render/fragment_lib.glsl"

uniform vec3 u_tolerance; /* in closeness: a constant and a share. z: the light's radius */
#ifdef PEEL
uniform sampler2D u_previous;
#endif

out vec4 o_layer;

void main()
{
  vec3 Ng, N;
  float bulge;
  fragment_surface(Ng, N, bulge);
  float closeness = 1.0 - gl_FragCoord.z;
#ifdef PEEL
  if (closeness >= texelFetch(u_previous, ivec2(gl_FragCoord.xy), 0).x * (1.0 - u_tolerance.y) - u_tolerance.x) {
    discard;
  }
#endif
  /* A face that the centre sees from behind may still get light on its front, from another part of the light. */
  float behind = dot(Ng, u_eye.xyz - v_position * u_eye.w);
  float side = behind < u_tolerance.z && fragment_is_backward(Ng) ? -1.0 : 1.0;
  o_layer = vec4(closeness, layer_pack(side * N), layer_pack(side * Ng), bulge);
}
