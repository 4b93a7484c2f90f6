/* The neighbouring sample's skins, warped into this map. Each runs from its edge straight away from that sample. */

#include "lib/light_struct.glsl"
#include "lib/map_struct.glsl"
#include "lib/quad_lib.glsl"
#include "lib/table_lib.glsl"
#include "linear/stride_lib.glsl"

layout(std140) uniform Cell u_cells[MAX_CELLS];
layout(std140) uniform Map u_maps[MAX_MAPS];
uniform int u_cell_count;
uniform sampler2D u_edges;
uniform sampler2D u_counts;
uniform int u_capacity;
uniform int u_map;
uniform int u_neighbour;

flat out vec2 v_edge; /* its closeness, and the closeness that the skin loses per texel */

/* A skin ends this close to infinity, where it would be clipped. */
#define END 1e-3
/* Texels that it starts before its edge, since the two maps do not round that edge alike. */
#define OVERLAP 1.5

void main()
{
  int index = quad_index(); /* The corner's x is the edge's end, and its y is 1 at the far end. */
  float count = texelFetch(u_counts, ivec2(u_neighbour, 0), 0).x;
  bool exists = index < int(count) / edge_stride(count, u_capacity);
  vec4 P = texelFetch(u_edges, table_texel(2 * (u_neighbour * u_capacity + index) + int(a_corner.x)), 0);
  vec4 origin = u_cells[u_neighbour].origin;
  vec4 edge = u_maps[u_map].to_map * P;
  vec4 away = u_maps[u_map].to_map * vec4(P.xyz * origin.w - origin.xyz, 0.0);
  vec3 start = edge.xyz / edge.w;
  vec3 along = away.xyz - start * away.w;
  along /= max(-along.z, 1e-30);
  float texels = max(length(along.xy * u_maps[u_map].tile.zw), 1e-6);
  vec3 at = start + along * (a_corner.y > 0.5 ? start.z * (1.0 - END) : -min(OVERLAP / texels, 1.0 - start.z));
  v_edge = vec2(start.z, 1.0 / texels);
  gl_Position = exists && edge.w > 0.0 && along.z < 0.0 ? vec4(2.0 * at.xy - 1.0, 1.0 - 2.0 * at.z, 1.0) : NOWHERE;
}
