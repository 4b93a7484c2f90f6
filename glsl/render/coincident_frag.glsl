/* Counts the faces that lie exactly on the one that the G-buffer shows, itself included.
 *
 * Cycles' shadow ray leaves out the face that it starts on, but not its twin. Along an axis the twin is hit every
 * time (-1), and at any other angle about half of the time (+1). A gap of one rounding step ends both. */

#include "render/fragment_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_face;

out vec2 o_count; /* The second is the face's instance id plus one, whose sum tells the other of two. */

void main()
{
  vec3 Ng, N;
  float bulge;
  fragment_surface(Ng, N, bulge);
  fragment_cut();
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec3 axis = fragment_axis(Ng);
  vec3 offset = fragment_position(Ng) - texelFetch(u_position, pixel, 0).xyz;
  bool is_aligned = dot(axis, axis) > 0.0;
  bool is_parallel = dot(Ng, texelFetch(u_face, pixel, 0).xyz) > 0.999;
  o_count.x = float(is_parallel) * (is_aligned ? -float(dot(offset, axis) == 0.0) : float(all(equal(offset, vec3(0.0)))));
  o_count.y = abs(o_count.x) * v_origin.w;
}
