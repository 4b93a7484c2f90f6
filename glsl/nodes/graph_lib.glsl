/* One graph, compiled into the shader. softshadow_addon/gfx/graph_codegen.py writes
 *
 *   struct Outputs { vec3 values[GRAPH_OUTPUTS]; };
 *   Outputs graph_evaluate(int base, Point p)
 *
 * as calls of the nodes' functions. `base` is where the graph's texels start. */

#include "nodes/nodes_lib.glsl"

#include "generated"
