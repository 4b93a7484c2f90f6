/* The materials under their light, as a premultiplied picture. For a VEIL, alpha is left out. */

#include "display/sky_lib.glsl"
#include "lib/instance_lib.glsl"
#include "lib/paint_lib.glsl"
#ifdef TABLE
#include "display/table_lib.glsl"
#endif
#ifdef VEILED
#include "render/veil_lib.glsl"

uniform sampler2D u_veil;
uniform sampler2D u_veil_paint;
#endif

uniform sampler2D u_position;
uniform sampler2D u_paint;
uniform sampler2D u_direct;
uniform sampler2D u_gloss;
uniform sampler2D u_bounce;
uniform vec4 u_factors; /* the shadows' strength, the view's exposure, the film's, and how much gloss mirrors the bounce */
#ifdef GLOW
uniform sampler2D u_glow;
#endif
#ifdef AVERAGED
/* Sums over the pixel, with the count in alpha. */
uniform sampler2D u_colors;
uniform sampler2D u_glows;
#endif

out vec4 o_color;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 position = texelFetch(u_position, pixel, 0);
  Paint paint = paint_unpacked(texelFetch(u_paint, pixel, 0));
  vec4 direct = texelFetch(u_direct, pixel, 0);
  vec3 bounce = texelFetch(u_bounce, min(pixel, textureSize(u_bounce, 0) - 1), 0).rgb;
  vec3 glow = vec3(0.0);
#ifdef GLOW
  glow = texelFetch(u_glow, pixel, 0).rgb;
#endif
#ifdef AVERAGED
  vec4 colors = texelFetch(u_colors, pixel, 0);
  paint.diffuse = colors.a > 0.0 ? colors.rgb / colors.a : paint.diffuse;
#ifdef GLOW
  glow = colors.a > 0.0 ? texelFetch(u_glows, pixel, 0).rgb / colors.a : glow;
#endif
#endif
  /* A weaker shadow gives back some of the light that it took. */
  vec3 light = direct.rgb + (1.0 - u_factors.x) * max(direct.a - luminance(direct.rgb), 0.0) + bounce;
  vec3 mirrored = texelFetch(u_gloss, pixel, 0).rgb + u_factors.w * bounce;
  o_color = vec4(paint.diffuse * light + paint.gloss * mirrored + glow * u_factors.z, 1.0);

#ifndef VEIL
  int flags = int(instance_color_and_flags(max(int(position.w) - 1, 0)).w);
  float shadow = direct.a > 0.0 ? saturated(luminance(direct.rgb) / direct.a) : 0.0;
  o_color = (flags & FLAG_CATCHER) != 0 ? vec4(0.0, 0.0, 0.0, u_factors.x * (1.0 - shadow)) : o_color;
  o_color = position.w > 0.0 ? o_color : vec4(0.0);
  o_color += (1.0 - o_color.a) * sky_behind();
#ifdef VEILED
  vec3 through = paint_unpacked(texelFetch(u_veil_paint, pixel, 0)).through;
  vec4 over = vec4(texelFetch(u_veil, pixel, 0).rgb + through * o_color.rgb, 1.0 - (1.0 - o_color.a) * luminance(through));
  o_color = veil_opacity(pixel, position) < 0.0 ? o_color : over;
#endif
  o_color.rgb *= u_factors.y;
#ifdef TABLE
  o_color.rgb = o_color.a * view_transform(o_color.rgb / max(o_color.a, 1e-3));
#endif
  o_color *= position.w > 0.0 && (flags & FLAG_EDITED) != 0 ? EDITED_OPACITY : 1.0;
#endif
#ifdef HALF
  o_color = clamp(o_color, -6e4, 6e4);
#endif
}
