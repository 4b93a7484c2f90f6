/* Counts the faces that lie exactly on the one that the G-buffer shows, itself included.
 *
 * Cycles' shadow ray leaves out the face that it starts on, but not its twin. Along an axis the twin is hit every
 * time (red), and at any other angle about half of the time (green). A gap of one rounding step ends both. */

#include "render/fragment_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_face;

out vec4 o_counts;

void main()
{
  vec3 Ng, N;
  float bulge;
  fragment_surface(Ng, N, bulge);
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec3 axis = fragment_axis(Ng);
  vec3 offset = fragment_position(Ng) - texelFetch(u_position, pixel, 0).xyz;
  bool is_aligned = dot(axis, axis) > 0.0;
  bool is_parallel = dot(Ng, texelFetch(u_face, pixel, 0).xyz) > 0.999;
  o_counts = vec4(is_aligned && dot(offset, axis) == 0.0, !is_aligned && all(equal(offset, vec3(0.0))), 0.0, 0.0) *
      float(is_parallel);
}
