#include "lib/math_lib.glsl"
#include "lib/mesh_vert_lib.glsl"

in vec3 a_normal;

out vec3 v_position;
out vec4 v_normal; /* w: the height of the vertex's tangent plane over the mesh's origin */
flat out vec3 v_vertex;
flat out vec4 v_origin; /* w: the instance id plus one, or zero for a holdout */
flat out float v_handedness; /* negative if the way to the screen mirrors the mesh */

void main()
{
  int instance_id = mesh_begin();
  mat3x4 to_world = instance_matrix(instance_id);
  vec3 x = to_world[0].xyz;
  vec3 y = to_world[1].xyz;
  vec3 z = to_world[2].xyz;
  vec3 origin = vec3(to_world[0].w, to_world[1].w, to_world[2].w);
  v_position = vec4(a_position, 1.0) * to_world;
  v_vertex = v_position;

  /* The cofactors carry normals through any scale, even zero along one axis. */
  vec3 N = unit(a_normal * mat3(cross(y, z), cross(z, x), cross(x, y)));
  N *= dot(cross(x, y), z) < 0.0 ? -1.0 : 1.0;
  v_normal = vec4(N, dot(N, v_position - origin));
  v_handedness = mesh_handedness(instance_id);
  bool is_holdout = (int(instance_color_and_flags(instance_id).w) & FLAG_HOLDOUT) != 0;
  v_origin = vec4(origin, is_holdout ? 0.0 : float(instance_id + 1));
  gl_Position = u_to_clip * vec4(v_position, 1.0);
}
