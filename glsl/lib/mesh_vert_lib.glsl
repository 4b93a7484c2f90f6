/* What every vertex shader for the scene's meshes starts with. */

#include "lib/instance_lib.glsl"

uniform mat4 u_to_clip;
uniform int u_first_instance_id;
#ifdef THINNED
uniform vec4 u_thinning; /* the mesh's centre, and how many times larger the instances are drawn that are left */
#endif

in vec3 a_position;
#ifdef MERGED
in float a_instance_id;
#endif
#ifdef GRAPH
out vec3 v_local;
flat out vec2 v_instance;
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
float mesh_handedness(int instance_id)
{
  mat3x4 to_world = instance_matrix(instance_id);
  return sign(dot(cross(to_world[0].xyz, to_world[1].xyz), to_world[2].xyz)) * -sign(determinant(u_to_clip));
}

int mesh_begin()
{
#ifdef MERGED
  int instance_id = u_first_instance_id + int(a_instance_id);
#else
#ifdef THINNED
  int instance_id = u_first_instance_id + gl_InstanceID * int(u_thinning.w * u_thinning.w);
#else
  int instance_id = u_first_instance_id + gl_InstanceID;
#endif
#endif
#ifdef GRAPH
  v_local = a_position;
  v_instance = vec2(float(instance_id), mesh_handedness(instance_id));
#ifdef LAYERS
  v_layer_0 = a_layer_0;
  v_layer_1 = a_layer_1;
#ifdef MORE_LAYERS
  v_layer_2 = a_layer_2;
  v_layer_3 = a_layer_3;
#endif
#endif
#endif
  return instance_id;
}
