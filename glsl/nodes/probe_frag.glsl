/* A graph at each point of a list, as seen from straight in front. Eleven texels hold each point. */

#include "nodes/graph_lib.glsl"

uniform sampler2D u_points;
uniform int u_base;
uniform int u_count;

out vec4 o_value;

vec4 probe_texel(int index)
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  return texelFetch(u_points, table_texel(PROBE_TEXELS * min(texel.x + TABLE_WIDTH * texel.y, u_count - 1) + index), 0);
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
  p.lP = probe_texel(0).xyz;
  p.N = p.Ng = p.incoming = node_point_normal_to_world(p, probe_texel(1).xyz);
  o_value = vec4(graph_finite(graph_evaluate(u_base, p).values[0]), 0.0);
}
