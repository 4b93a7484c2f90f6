/* A point on one of the scene's meshes. */

#include "lib/instance_lib.glsl"
#include "nodes/nodes_lib.glsl"

/* `lNg` is on the face's front. The layers are left to the caller. */
Point object_point(int instance_id, vec3 lP, vec3 lNg, vec3 incoming, float ray_length)
{
  Point p = point_plain();
  mat3x4 to_world = instance_matrix(instance_id);
  for (int index = 0; index < 3; index++) {
    p.to_world[index] = to_world[index];
  }
  p.color = instance_object_color(instance_id);
  p.info = instance_info(instance_id);
  p.attributes = instance_attributes(instance_id);
  p.lP = lP;
  p.incoming = incoming;
  p.ray_length = ray_length;
  p.Ng = node_point_normal_to_world(p, lNg);
  p.backfacing = float(dot(p.Ng, incoming) < 0.0);
  p.Ng *= 1.0 - 2.0 * p.backfacing;
  p.N = p.Ng;
  return p;
}
