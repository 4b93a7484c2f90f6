/* What a material and its object add to a surface's response: a shading normal, translucency, diffuse
 * roughness, and the terminator's offsets. */

#include "bsdf/oren_nayar_lib.glsl"
#include "lib/instance_lib.glsl"
#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"
#include "lib/terminator_lib.glsl"
#include "render/traits_lib.glsl"

/* The shading normal, which is zero if there is none and twice as long if its bumps are not softened; the diffuse traits. */
uniform sampler2D u_detail;
uniform ivec2 u_detail_use; /* These are its pixels to one of the G-buffer's, and 1 for light from behind. */
uniform vec4 u_detail_eye;

struct Detail {
  vec3 N;
  float share;   /* This share of the surface's diffuse light comes from this side. */
  float roughness;
  bool is_bumped;
  bool softens;
  vec2 offsets;  /* These are Cycles' Geometry Offset and Shading Offset. */
};

Detail detail_at(Surface surface, ivec2 pixel)
{
  vec4 texel = texelFetch(u_detail, pixel * u_detail_use.x, 0);
  Detail detail;
  detail.is_bumped = dot(texel.xyz, texel.xyz) > 0.5;
  detail.softens = dot(texel.xyz, texel.xyz) < 2.0;
  detail.N = unit(detail.is_bumped ? texel.xyz * float(1 - 2 * u_detail_use.y) : surface.N);
  vec2 traits = traits_unpacked(texel.w);
  detail.share = u_detail_use.y == 1 ? traits.x : 1.0 - traits.x;
  detail.roughness = traits.y;
  detail.offsets = instance_info(max(surface.instance_id, 0)).zw;
  return detail;
}

/* Returns a rough diffuse lobe along L, over a smooth one with the same albedo. */
float detail_diffuse_shape(Detail detail, vec3 P, vec3 L)
{
#ifdef OREN_NAYAR
  vec3 V = unit(u_detail_eye.xyz - P * u_detail_eye.w);
  return oren_nayar_single(detail.roughness, detail.N, V, L) / oren_nayar_albedo(detail.roughness, dot(detail.N, V));
#else
  return 1.0;
#endif
}

/* Returns what Cycles multiplies the cosine to L by. */
float detail_factor(Detail detail, Surface surface, vec3 L)
{
  float shape = detail_diffuse_shape(detail, surface.P, L);
  return shape * terminator_factor(detail.N, surface.N, L, detail.is_bumped, detail.softens, detail.offsets.y);
}
