/* What every vertex shader for the scene's meshes starts with. */

#include "lib/instance_lib.glsl"

uniform mat4 u_to_clip;
uniform int u_first_row;
#ifdef THINNED
uniform vec4 u_thinning; /* the mesh's centre, and how many times larger the instances are drawn that are left */
#endif

in vec3 a_position;
#ifdef MERGED
in float a_row;
#endif
#ifdef GRAPH
out vec3 v_local;
flat out vec2 v_row;
#ifdef LAYERS
in vec4 a_layer_0;
in vec4 a_layer_1;
out vec4 v_layer_0;
out vec4 v_layer_1;
#ifdef MORE_LAYERS
in vec4 a_layer_2;
in vec4 a_layer_3;
out vec4 v_layer_2;
out vec4 v_layer_3;
#endif
#endif
#endif

/* Negative if the way to the screen mirrors the mesh. */
float mesh_handedness(int row)
{
  mat3x4 to_world = instance_matrix(row);
  return sign(dot(cross(to_world[0].xyz, to_world[1].xyz), to_world[2].xyz)) * -sign(determinant(u_to_clip));
}

int mesh_begin()
{
#ifdef MERGED
  int row = u_first_row + int(a_row);
#else
#ifdef THINNED
  int row = u_first_row + gl_InstanceID * int(u_thinning.w * u_thinning.w);
#else
  int row = u_first_row + gl_InstanceID;
#endif
#endif
#ifdef GRAPH
  v_local = a_position;
  v_row = vec2(float(row), mesh_handedness(row));
#ifdef LAYERS
  v_layer_0 = a_layer_0;
  v_layer_1 = a_layer_1;
#ifdef MORE_LAYERS
  v_layer_2 = a_layer_2;
  v_layer_3 = a_layer_3;
#endif
#endif
#endif
  return row;
}
