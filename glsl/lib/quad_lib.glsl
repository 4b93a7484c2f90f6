/* This serves a vertex shader that places quads by their index. */

in vec3 a_corner; /* x and y are 0 or 1, and z counts the quads of an instance */

#define NOWHERE vec4(2.0, 2.0, 2.0, 1.0)

int quad_index()
{
  return gl_InstanceID * QUADS_PER_INSTANCE + int(a_corner.z);
}
