#include "lib/link_lib.glsl"
#include "lib/math_lib.glsl"
#include "lib/mesh_vert_lib.glsl"

uniform int u_seed;

#ifdef ALPHA
flat out float v_phase;
#endif

void main()
{
  int instance_id = mesh_begin();
  vec3 lP = a_position;
#ifdef THINNED
  lP = mix(u_thinning.xyz, lP, u_thinning.w);
#endif
  vec3 P = vec4(lP, 1.0) * instance_matrix(instance_id);
  gl_Position = link_admits(instance_id) ? u_to_clip * vec4(P, 1.0) : vec4(2.0, 2.0, 2.0, 1.0);
#ifdef ALPHA
  /* Faces behind one another must cover unrelated texels, so that what they let through multiplies. */
  v_phase = hash_to_float(pcg_hash(pcg_hash(uint(instance_id)) + uint(gl_VertexID)) + uint(u_seed));
#endif
}
