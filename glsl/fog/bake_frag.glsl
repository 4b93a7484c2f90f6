/* Evaluates one of a volume's coefficients at the voxels of its grid. In a mesh that is SHAPED otherwise than a box,
 * they count by the share of each that is inside. */

#include "fog/grid_lib.glsl"
#include "nodes/graph_lib.glsl"

/* It has the three rows of the object's matrix; the box's centre in the object's space, with a length to multiply by;
 * the box's half size; the object's two texels; the four rows of the warp; and 1 for each layer that is Generated. */
layout(std140) uniform vec4 u_placement[12];
uniform sampler2D u_shape;
uniform int u_base;
uniform int u_field;

out vec4 o_value;

void main()
{
  vec3 warped = (grid_place(ivec2(gl_FragCoord.xy)) - u_placement[10].xyz) / u_placement[9].xyz;
  vec3 in_box = u_placement[7].xyz + warped / ((1.0 - abs(warped)) * u_placement[8].xyz);
  Point p = point_plain();
  for (int index = 0; index < 3; index++) {
    p.to_world[index] = u_placement[index];
  }
  for (int index = 0; index < MAX_ATTRIBUTES; index++) {
    p.layers[index] = vec4(0.5 + 0.5 * in_box, 1.0) * u_placement[11][index];
  }
  p.color = u_placement[5];
  p.info = u_placement[6];
  p.lP = u_placement[3].xyz + u_placement[4].xyz * in_box;
  p.N = p.Ng = p.incoming = vec3(0.0, 0.0, 1.0);
  Outputs outputs = graph_evaluate(u_base, p);
  vec3 value = vec3(0.0);
  for (int index = 0; index < GRAPH_OUTPUTS; index++) {
    value = index == u_field ? graph_finite(outputs.values[index]) : value;
  }
#ifdef SHAPED
  value *= grid_value(u_shape, vec2(0.0), 0.5 + 0.5 * in_box).r;
#endif
  o_value = vec4(clamp(value * u_placement[3].w, 0.0, 6e4), 0.0);
}
