/* One ray of a list. With NEAREST, how far it goes, or -1 if it gets out; else the share of the light that it gets. */

#include "rays/bvh_lib.glsl"

uniform sampler2D u_origins;
uniform sampler2D u_directions;

out float o_found;

void main()
{
  Ray ray = bvh_ray();
  ray.origin = texelFetch(u_origins, ivec2(gl_FragCoord.xy), 0).xyz;
  ray.direction = texelFetch(u_directions, ivec2(gl_FragCoord.xy), 0).xyz;
  ray.t_max = FAR;
  ray.tint = vec3(float(dot(ray.direction, ray.direction) > 0.0));
#ifdef NEAREST
  ray.wants_nearest = true;
#endif
  bvh_trace(ray);
#ifdef NEAREST
  o_found = ray.t_max < FAR ? ray.t_max : -1.0;
#else
  o_found = ray.tint.g;
#endif
}
