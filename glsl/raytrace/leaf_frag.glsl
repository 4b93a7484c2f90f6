#include "raytrace/gap_lib.glsl"

uniform int u_map;

out vec4 o_node;

float closeness_at(ivec2 texel)
{
  return 1.0 - texelFetch(u_depth, min(texel, textureSize(u_depth, 0) - 1), 0).x;
}

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  float own = closeness_at(texel);
  bool is_connected = gap_is_closed(u_map, own, closeness_at(texel + ivec2(1, 0))) &&
                      gap_is_closed(u_map, own, closeness_at(texel + ivec2(0, 1)));
  o_node = vec4(vec2(own > 0.0 ? own : EMPTY), float(is_connected), 0.0);
}
