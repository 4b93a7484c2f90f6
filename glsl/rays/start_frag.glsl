/* Packs all that a path needs of its pixel into two textures, as path_comp has no samplers to spare for the G-buffer's.
 *
 *             start.w, which is zero where no path starts      facing
 *   diffuse   the albedo's luminance                           N, Ng, the translucent share, the coincident share
 *   SPECULAR  the traced albedo, negated if it is transparent  the bevelled normal, Ng, the ambient occlusion, N
 *
 * The ambient occlusion has 2 added where camera rays must not stray from the pixel's centre. */

#include "bsdf/pixel_lib.glsl"
#include "render/exact_lib.glsl"
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif

uniform sampler2D u_bsdf;
uniform sampler2D u_occlusion;
uniform int u_step;

out vec4 o_start;
out vec4 o_facing;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel * u_step, 0));
  float N = normal_packed(surface.N);
#ifdef SPECULAR
  float albedo = bsdf.traced > 0.0 ? pixel_traced_albedo_packed(bsdf) * (bsdf.transparency > 0.0 ? -1.0 : 1.0) : 0.0;
  o_facing = vec4(0.0, normal_packed(surface.Ng), 1.0, N);
#ifdef OCCLUSION
  vec4 occlusion = texelFetch(u_occlusion, pixel * u_step, 0);
  o_facing.xz = vec2(normal_packed(unit(surface.N) + occlusion.xyz), occlusion.w);
#endif
  /* Another surface's light would be divided by this one's albedo. The coverage anti-aliases such an edge. */
  bool is_at_edge = false;
  for (int index = 0; index < 9; index++) {
    ivec2 other = clamp(pixel + ivec2(index % 3, index / 3) - 1, ivec2(0), textureSize(u_position, 0) - 1);
    float likeness = pixel_traced_likeness(texelFetch(u_bsdf, pixel * u_step, 0), texelFetch(u_bsdf, other * u_step, 0));
    is_at_edge = is_at_edge || likeness < 0.5;
  }
  o_facing.z += 2.0 * float(is_at_edge);
#else
  /* A surface that is black here may not be in the rest of its pixel, or in the pixels that it is upsampled to. */
  float albedo = max(luminance(bsdf.diffuse), 1e-3);
  o_facing = vec4(N, normal_packed(surface.Ng), 0.0, surface_coincident_share(pixel));
#ifdef DETAILED
  Detail detail = detail_at(surface, pixel);
  o_facing.xz = vec2(normal_packed(detail.N), 1.0 - detail.share);
#endif
#endif
  o_start = vec4(ray_position(surface, pixel), surface.instance_id < 0 ? 0.0 : albedo);
}
