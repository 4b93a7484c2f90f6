/* Every node's function. */

#include "bsdf/slab_lib.glsl"
#include "nodes/color_lib.glsl"
#include "nodes/image_lib.glsl"
#include "nodes/pattern_lib.glsl"
#include "nodes/view_lib.glsl"
#include "nodes/voronoi_lib.glsl"

vec3 node_thin_glass(vec3 cosine, vec3 ior, vec3 color, vec3 tint)
{
  return slab_glass(abs(cosine.x), ior.x, color, tint)[1];
}

vec3 node_under_coat(vec3 cosine, vec3 ior, vec3 tint, vec3 amount)
{
  float eta = max(ior.x, 1.0);
  return (1.0 - amount * fresnel_dielectric(abs(cosine.x), eta)) * mix(vec3(1.0), slab_tint(cosine.x, eta, tint), amount);
}

/* Nodes can make anything of their inputs, and one bad number must not spread over the picture. */
vec3 graph_finite(vec3 value)
{
  return mix(vec3(0.0), value, lessThan(abs(value), vec3(1e30)));
}
