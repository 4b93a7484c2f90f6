/* A graph at each point of a list, as seen from straight in front. The list stands in for u_objects. */

#include "nodes/graph_lib.glsl"

uniform int u_base;
uniform ivec2 u_counts; /* They count the points, and the texels of each. */

out vec4 o_value;

int probe_start()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  return u_counts.y * min(texel.x + TABLE_WIDTH * texel.y, u_counts.x - 1);
}

vec4 probe_texel(int index)
{
  return texelFetch(u_objects, table_texel(probe_start() + index), 0);
}

void main()
{
  Point p = point_plain();
  for (int index = 0; index < 3; index++) {
    p.to_world[index] = probe_texel(2 + index);
  }
  for (int index = 0; index < 4; index++) {
    p.layers[index] = probe_texel(7 + index);
  }
  p.color = probe_texel(5);
  p.info = probe_texel(6);
  p.attributes = probe_start() + PROBE_TEXELS;
  p.lP = probe_texel(0).xyz;
  p.N = p.Ng = p.incoming = node_point_normal_to_world(p, probe_texel(1).xyz);
  o_value = vec4(graph_finite(graph_evaluate(u_base, p).values[0]), 0.0);
}
