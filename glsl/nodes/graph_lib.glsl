/* The way in to graphs. softshadow_addon/gfx/graph_library.py writes
 *
 *   Outputs graph_evaluate(int shape, int base, Point p)
 *
 * as calls of the functions here, for the shapes that a shader needs. `base` is where a graph's texels start. */

#include "nodes/color_lib.glsl"
#include "nodes/image_lib.glsl"
#include "nodes/pattern_lib.glsl"
#include "nodes/voronoi_lib.glsl"

struct Outputs {
  vec3 values[8];
};

Outputs graph_nothing()
{
  Outputs outputs;
  for (int index = 0; index < 8; index++) {
    outputs.values[index] = vec3(0.0);
  }
  return outputs;
}

/* Nodes can make anything of their inputs, and one bad number must not spread over the picture. */
vec3 graph_finite(vec3 value)
{
  return mix(vec3(0.0), value, lessThan(abs(value), vec3(1e30)));
}

#include "generated"
