/* What a material and its object add to a surface's response: a shading normal, translucency, and the terminator's offsets. */

#include "lib/instance_lib.glsl"
#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

/* The shading normal, which is zero if there is none and twice as long if its bumps are not softened; the translucent share. */
uniform sampler2D u_detail;
uniform ivec3 u_detail_use; /* its pixels to one of these; 1 for light from behind; 1 for Cycles' newer softening */

struct Detail {
  vec3 N;
  float share;   /* This share of the surface's diffuse light comes from this side. */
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
  detail.share = u_detail_use.y == 1 ? texel.w : 1.0 - texel.w;
  detail.offsets = instance_info(max(surface.instance_id, 0)).zw;
  return detail;
}

/* What Cycles multiplies the cosine to L by. Bumps shadow themselves, after Chiang et al. 2019 or from Blender 4.5 on
 * after Conty Estevez et al. 2019, and the shading offset shortens the cosine's period. */
float detail_factor(Detail detail, Surface surface, vec3 L)
{
  float bumped = max(dot(detail.N, L), 1e-6);
  float plain = dot(surface.N, L);
  float between = max(dot(surface.N, detail.N), 1e-6);
  float g = saturated(plain / (bumped * between));
  float roughness = saturated(0.125 * (1.0 / (between * between) - 1.0));
  float smith = 2.0 / (1.0 + sqrt(1.0 + roughness * max(1.0 / max(plain * plain, 1e-12) - 1.0, 0.0)));
  float soft = !detail.softens ? 1.0 : u_detail_use.z == 1 ? smith : g * (1.0 + g - g * g);
  float shifted = max(cos(min(acos(min(bumped, 1.0)) / (1.0 - 0.5 * detail.offsets.y), PI)), 0.0) / bumped;
  return (detail.is_bumped ? soft * float(plain > 0.0) : 1.0) * (detail.offsets.y > 0.0 ? shifted : 1.0);
}
