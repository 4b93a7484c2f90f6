/* Where a ray meets a quad of a mesh's BVH. */

#include "lib/table_lib.glsl"

uniform sampler2D u_blases;

struct Hit {
  float t_max;  /* negative if there is none */
  vec4 weights; /* These are the four corners' barycentric weights, before they are normalised. */
  vec3 lNg;
  int count;    /* A folded quad can be crossed twice. */
};
