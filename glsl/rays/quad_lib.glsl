/* The point of a mesh at which a ray meets one of its BVH's quads. */

#include "lib/table_lib.glsl"
#include "nodes/object_lib.glsl"

uniform sampler2D u_blases;

/* Returns the quad's material slot. */
int quad_slot(int at)
{
  return int(fract(texelFetch(u_blases, table_texel(max(at - 1, 0)), 0).w) * float(MAX_SLOTS) + 0.5);
}

/* `tags` are the instance's, `width` is the ray's, and `bulge` is how far a smooth surface would rise above the point. */
Point quad_point(int at, bool is_second, ivec4 tags, vec3 lP, vec3 direction, float t, float width, inout float bulge)
{
  vec4 x = texelFetch(u_blases, table_texel(at), 0);
  vec4 y = texelFetch(u_blases, table_texel(at + 1), 0);
  vec4 z = texelFetch(u_blases, table_texel(at + 2), 0);
  vec3 first = (is_second ? vec3(y.zw, z.x) : vec3(x.w, y.xy)) - x.xyz;
  vec3 second = (is_second ? z.yzw : vec3(y.zw, z.x)) - x.xyz;
  vec3 lNg = unit(cross(unit(first), unit(second)));
  Point p = object_point(tags.x, lP, lNg, -direction, t);

  /* These are the gradients of the second and the third corner's barycentric weights. */
  vec3 to_first = cross(second, lNg);
  vec3 to_second = cross(lNg, first);
  mat2x3 gradients = mat2x3(to_first, to_second) * (1.0 / max(dot(to_first, first), 1e-37));
  vec2 weights = (lP - x.xyz) * gradients;
  vec3 T, B;
  tangents(p.Ng, T, B);
  p.lP_dx = node_point_vector_to_object(p, T * width);
  p.lP_dy = node_point_vector_to_object(p, B * width);

  bool has_normals = (tags.z & HAS_NORMALS) != 0;
  vec4 codes = texelFetch(u_blases, table_texel(at + 3), 0) * float(has_normals);
  mat3 normals = mat3(normal_unpacked(codes.x), normal_unpacked(is_second ? codes.z : codes.y), normal_unpacked(is_second ? codes.w : codes.z));
  vec3 shares = vec3(1.0 - weights.x - weights.y, weights);
  p.N = node_point_normal(p, normals * shares);
  vec3 offset = x.xyz - lP;
  float height = -dot(shares, vec3(dot(normals[0], offset), dot(normals[1], offset + first), dot(normals[2], offset + second)));
  height *= (2.0 * p.backfacing - 1.0) * length(node_point_vector_to_world(p, lNg));
  bulge = max(0.5 * height, -height);

#ifdef LAYERS
  for (int index = 0; index < tags.w; index++) {
    int corners = at + 3 + int(has_normals) + 4 * index;
    vec4 a = texelFetch(u_blases, table_texel(corners), 0);
    vec4 b = texelFetch(u_blases, table_texel(corners + 1 + int(is_second)), 0) - a;
    vec4 c = texelFetch(u_blases, table_texel(corners + 2 + int(is_second)), 0) - a;
    for (int each = 0; each < MAX_ATTRIBUTES; each++) {
      p.layers[each] = each == index ? a + b * weights.x + c * weights.y : p.layers[each];
      p.layers_dx[each] = each == index ? mat2x3(b.xyz, c.xyz) * (p.lP_dx * gradients) : p.layers_dx[each];
      p.layers_dy[each] = each == index ? mat2x3(b.xyz, c.xyz) * (p.lP_dy * gradients) : p.layers_dy[each];
    }
  }
#endif
  return p;
}
