/* Every node's function. */

#include "nodes/color_lib.glsl"
#include "nodes/image_lib.glsl"
#include "nodes/pattern_lib.glsl"
#include "nodes/voronoi_lib.glsl"

/* Nodes can make anything of their inputs, and one bad number must not spread over the picture. */
vec3 graph_finite(vec3 value)
{
  return mix(vec3(0.0), value, lessThan(abs(value), vec3(1e30)));
}
