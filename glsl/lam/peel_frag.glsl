/* A surface behind the previous layer. The depth test picks the next one, or the farthest. */

#include "lam/layer_lib.glsl"
#include "lib/light_struct.glsl"
#include "render/fragment_lib.glsl"

layout(std140) uniform Cell u_whole;
uniform vec2 u_tolerance; /* The tolerance in closeness is a constant plus a share. */
#ifdef PEEL
uniform sampler2D u_previous;
#endif

out vec4 o_layer;

void main()
{
  vec3 Ng, N;
  float bulge;
  fragment_surface(Ng, N, bulge);
  fragment_cut();
  float closeness = 1.0 - gl_FragCoord.z;
#ifdef PEEL
  if (closeness >= texelFetch(u_previous, ivec2(gl_FragCoord.xy), 0).x * (1.0 - u_tolerance.y) - u_tolerance.x) {
    discard;
  }
#endif
  /* A face that the centre sees from behind may still get light on its front, from another part of the light. */
  float behind = dot(Ng, u_eye.xyz - v_position * u_eye.w);
  vec2 along = abs(vec2(dot(Ng, u_whole.axis_u.xyz), dot(Ng, u_whole.axis_v.xyz)));
  bool is_ball = u_whole.origin.w > 0.5 && dot(u_whole.normal.xyz, u_whole.normal.xyz) == 0.0;
  float reach = is_ball ? length(u_whole.axis_u.xyz) : u_whole.normal.w > 0.5 ? length(along) : along.x + along.y;
  float side = behind < reach && fragment_is_backward(Ng) ? -1.0 : 1.0;
  o_layer = vec4(closeness, layer_pack(side * N), layer_pack(side * Ng), bulge);
}
