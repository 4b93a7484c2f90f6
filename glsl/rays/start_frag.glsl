/* All that path_comp needs of a pixel, in two textures: it has no samplers to spare for the G-buffer's. */

#include "lib/bsdf_lib.glsl"
#include "render/exact_lib.glsl"
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif

uniform sampler2D u_bsdf;
uniform int u_step;

out vec4 o_start;  /* P; the albedo's luminance, which is negative where no path starts */
out vec4 o_facing; /* the normal; for SPECULAR the roughness in 127 steps plus `f0`, and else the translucent share */

#define OUT_OF_CREASES 0.02

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  Bsdf bsdf = bsdf_unpacked(texelFetch(u_bsdf, pixel * u_step, 0));
  o_facing = vec4(unit(surface.N), 0.0);
#ifdef DETAILED
  Detail detail = detail_at(surface, pixel);
  o_facing = vec4(detail.N, 1.0 - detail.share);
#endif
  float albedo = luminance(bsdf.diffuse);
#ifdef SPECULAR
  o_facing.w = floor(127.0 * bsdf.roughness + 0.5) + min(bsdf.f0, 0.999);
  albedo = luminance(bsdf.specular) > 0.0 ? luminance(bsdf.specular) : -1.0;
#endif
  o_start = vec4(mix(exact_position(surface, pixel), surface.P, OUT_OF_CREASES), surface.instance_id < 0 ? -1.0 : albedo);
}
