/* The point that a graph is evaluated at, for a hit. */

#include "nodes/object_lib.glsl"
#include "rays/quad_lib.glsl"

Point bvh_point(Hit hit, int at, vec3 lP, ivec4 tags, vec3 direction)
{
  Point p = object_point(tags.x, lP, unit(hit.lNg), -direction, hit.t_max);
  vec4 weights = hit.weights / dot(hit.weights, vec4(1.0));
  for (int index = 0; index < 4; index++) {
    int first = at + 3 + 4 * min(index, tags.w - 1);
    p.layers[index] = weights.x * texelFetch(u_blases, table_texel(max(first, 0)), 0) +
                      weights.y * texelFetch(u_blases, table_texel(first + 1), 0) +
                      weights.z * texelFetch(u_blases, table_texel(first + 2), 0) +
                      weights.w * texelFetch(u_blases, table_texel(first + 3), 0);
  }
  return p;
}
