/* Traces the lines that two textures hold through the first map. */

#include "raytrace/trace_lib.glsl"

uniform sampler2D u_starts;
uniform sampler2D u_ends;

out vec4 o_result;

void main()
{
  ivec2 ray = ivec2(gl_FragCoord.xy);
  vec2 hidden;
  vec2 tally = vec2(0.0);
  float hit = trace_quadtree(0, texelFetch(u_starts, ray, 0).xyz, texelFetch(u_ends, ray, 0).xyz, hidden, tally);
  o_result = vec4(hit, tally, 0.0);
}
