/* Camera and window coordinates. The matrices' rows are texels 1 to 3 and 4 to 6, and start from the snapshot's origin. */

#include "nodes/point_lib.glsl"

mat3x4 view_rows(int first)
{
  return mat3x4(graph_texel(first), graph_texel(first + 1), graph_texel(first + 2));
}

vec3 node_to_camera(vec3 v, int is_point)
{
  return vec4(v - node_value(0) * float(is_point), float(is_point)) * view_rows(1);
}

vec3 node_from_camera(vec3 v, int is_point)
{
  mat3x4 rows = view_rows(1);
  vec3 offset = vec3(rows[0].w, rows[1].w, rows[2].w);
  return (rows * (v - offset * float(is_point))).xyz + node_value(0) * float(is_point);
}

vec3 node_to_window(vec3 P)
{
  vec3 clip = vec4(P - node_value(0), 1.0) * view_rows(4);
  return clip.z == 0.0 ? vec3(0.0) : vec3(0.5 + 0.5 * clip.xy / clip.z, 0.0);
}
