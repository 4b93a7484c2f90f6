/* The surface that a ray found nearest. It is taken as flat and matte. */

#include "rays/bvh_lib.glsl"
#ifdef VARIED
#include "rays/point_lib.glsl"

uniform int u_first_shape; /* of those that the table counts */
#endif

/* For each row, where its mesh's materials start. Each has four texels: its albedo and its graph's shape or -1, its emission
 * and that graph's base, what two faces of its glass let through, and its translucent share. */
uniform sampler2D u_material_table;

struct Found {
  vec3 Ng; /* on the side that the ray comes from */
  int instance_id;
  vec3 albedo;
  vec3 emission;
  vec3 glass;
  float behind;
};

Found hit_found(Ray ray)
{
  vec4 x = texelFetch(u_tlas, table_texel(ray.nearest.x), 0);
  vec4 y = texelFetch(u_tlas, table_texel(ray.nearest.x + 1), 0);
  vec4 z = texelFetch(u_tlas, table_texel(ray.nearest.x + 2), 0);
  ivec4 tags = ivec4(texelFetch(u_tlas, table_texel(ray.nearest.x + 4), 0));
  mat3 to_mesh = mat3(x.xyz, y.xyz, z.xyz);
  vec3 origin = (ray.origin - vec3(x.w, y.w, z.w)) * to_mesh;
  vec3 size = (abs(ray.origin) + abs(vec3(x.w, y.w, z.w))) * mat3(abs(x.xyz), abs(y.xyz), abs(z.xyz));
  Hit hit = bvh_quad(ray.nearest.y, origin, size, ray.direction * to_mesh, FAR);

  int slot = int(fract(texelFetch(u_blases, table_texel(max(ray.nearest.y - 1, 0)), 0).w) * float(MAX_SLOTS) + 0.5);
  int first = int(texelFetch(u_material_table, table_texel(tags.x), 0).x) + 4 * slot;
  vec4 values[4];
  for (int index = 0; index < 4; index++) {
    values[index] = texelFetch(u_material_table, table_texel(first + index), 0);
  }
#ifdef VARIED
  bool has_graph = values[0].w >= 0.0;
  Point p = bvh_point(hit, ray.nearest.y, origin + ray.direction * to_mesh * hit.t_max, tags, ray.direction);
  Outputs outputs = graph_evaluate(has_graph ? u_first_shape + int(values[0].w) : -1, int(values[1].w), p);
  for (int index = 0; index < 4; index++) {
    values[index].xyz = has_graph ? graph_finite(outputs.values[index]) : values[index].xyz;
  }
#endif
  Found found;
  found.Ng = unit(to_mesh * unit(hit.lNg));
  found.Ng = dot(found.Ng, ray.direction) > 0.0 ? -found.Ng : found.Ng;
  found.instance_id = tags.x;
  found.albedo = max(values[0].rgb, 0.0);
  found.emission = max(values[1].rgb, 0.0);
  found.glass = sqrt(max(values[2].rgb, 0.0));
  found.behind = values[3].x;
  return found;
}
