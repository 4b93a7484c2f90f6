/* All that path_comp needs of a pixel, in two textures: it has no samplers to spare for the G-buffer's. */

#include "lib/paint_lib.glsl"
#include "render/exact_lib.glsl"
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif

uniform sampler2D u_paint;
uniform int u_step;

out vec4 o_start;  /* P; the albedo's luminance, which is negative where no path starts */
out vec4 o_facing; /* the normal; for GLOSS the roughness in 127 steps plus `head_on`, and else the translucent share */

#define OUT_OF_CREASES 0.02

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  Paint paint = paint_unpacked(texelFetch(u_paint, pixel * u_step, 0));
  o_facing = vec4(unit(surface.N), 0.0);
#ifdef DETAILED
  Detail detail = detail_at(surface, pixel);
  o_facing = vec4(detail.N, 1.0 - detail.share);
#endif
  float albedo = luminance(paint.diffuse);
#ifdef GLOSS
  o_facing.w = floor(127.0 * paint.roughness + 0.5) + min(paint.head_on, 0.999);
  albedo = luminance(paint.gloss) > 0.0 ? luminance(paint.gloss) : -1.0;
#endif
  o_start = vec4(mix(exact_position(surface, pixel), surface.P, OUT_OF_CREASES), surface.row < 0 ? -1.0 : albedo);
}
