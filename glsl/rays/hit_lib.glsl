/* The surface that a ray found nearest. It is taken as flat and matte. */

#include "rays/bvh_lib.glsl"
#include "render/bsdf_setup_lib.glsl"
#ifdef VARIED
#include "rays/point_lib.glsl"

uniform int u_first_shape; /* of those that the table counts */
#endif

/* The table starts with a texel for each instance id, which tells where its mesh's materials start. A material has the
 * four values of bsdf_setup, with its graph's shape (or -1) and base in the first two w; its emission; what two faces
 * of its glass let through; its translucent luminance and its opacity; and its emission's tint. */
uniform sampler2D u_material_table;

/* A matte surface has one albedo, which is about that for a view at this cosine. */
#define MEAN_COSINE 0.7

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
  int first = int(texelFetch(u_material_table, table_texel(tags.x), 0).x) + HIT_TEXELS * slot;
  vec4 values[HIT_TEXELS];
  for (int index = 0; index < HIT_TEXELS; index++) {
    values[index] = texelFetch(u_material_table, table_texel(first + index), 0);
  }
#ifdef VARIED
  bool has_graph = values[0].w >= 0.0;
  Point p = bvh_point(hit, ray.nearest.y, origin + ray.direction * to_mesh * hit.t_max, tags, ray.direction);
  Outputs outputs = graph_evaluate(has_graph ? u_first_shape + int(values[0].w) : -1, int(values[1].w), p);
  for (int index = 0; index < HIT_TEXELS - 1; index++) {
    values[index].xyz = has_graph ? graph_finite(outputs.values[index]) : values[index].xyz;
  }
#endif
  Found found;
  found.Ng = unit(to_mesh * unit(hit.lNg));
  found.Ng = dot(found.Ng, ray.direction) > 0.0 ? -found.Ng : found.Ng;
  found.instance_id = tags.x;
  Bsdf bsdf = bsdf_setup(values[0].rgb, values[1].rgb, values[2].rgb, values[3].rgb, MEAN_COSINE, 0.0);
  float opacity = max(values[6].y, 1e-6);
  found.albedo = max(bsdf.diffuse + bsdf.specular, 0.0) / opacity;
  found.emission = max(values[4].rgb * values[7].rgb, 0.0) / opacity;
  found.glass = sqrt(max(values[5].rgb, 0.0) / opacity);
  found.behind = values[6].x / max(luminance(bsdf.diffuse + bsdf.specular), 1e-9);
  return found;
}
