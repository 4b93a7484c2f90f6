/* What every vertex shader for the scene's meshes starts with. */

#include "lib/instance_lib.glsl"

uniform mat4 u_to_clip;
uniform int u_first_row;

in vec3 a_position;
#ifdef MERGED
in float a_row;
#endif
#ifdef CUTOUT
in vec2 a_uv;
out vec2 v_uv;
#endif

int mesh_begin()
{
#ifdef CUTOUT
  v_uv = a_uv;
#endif
#ifdef MERGED
  return u_first_row + int(a_row);
#else
  return u_first_row + gl_InstanceID;
#endif
}
