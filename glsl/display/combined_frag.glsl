/* The materials under their light, as a premultiplied picture. A TRANSPARENT is laid over the linear picture behind it.
 *
 * A dragged frame spends most of its time here, so nothing is read that the scene does not have. */

#include "lib/bsdf_lib.glsl"
#ifdef TRANSPARENT
#include "render/transparent_lib.glsl"

uniform sampler2D u_behind;
#else
#include "display/sky_lib.glsl"
#endif
#ifdef FLAGGED
#include "lib/instance_lib.glsl"
#endif
#ifdef TABLE
#include "display/table_lib.glsl"
#endif

uniform sampler2D u_position; /* of the nearest solid surface */
uniform sampler2D u_bsdf;
uniform vec4 u_factors; /* the shadows' strength, the view's exposure, the film's, and the share of reflections missing */
#ifdef DRAFT
#include "render/upsample_lib.glsl"

uniform sampler2D u_draft_direct;
uniform sampler2D u_draft_specular;
#endif
#ifdef DIRECT
uniform sampler2D u_direct;
#endif
#ifdef SPECULAR
uniform sampler2D u_specular;
#endif
#ifdef STAND_IN
uniform sampler2D u_stand_in;
#endif
#ifdef BOUNCE
uniform sampler2D u_bounce;
#endif
#ifdef EMISSION
uniform sampler2D u_emission;
#endif
#ifdef AVERAGED
/* Sums over the pixel, with the count in alpha. */
uniform sampler2D u_colors;
uniform sampler2D u_emissions;
#endif

out vec4 o_color;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 position = texelFetch(u_position, pixel, 0);
  Bsdf bsdf = bsdf_unpacked(texelFetch(u_bsdf, pixel, 0));
  vec4 direct = vec4(0.0);
  vec3 mirrored = vec3(0.0);
  vec3 bounce = vec3(0.0);
  vec3 emission = vec3(0.0);
#ifdef DRAFT
  Corners corners = upsample_corners(textureSize(u_draft_direct, 0));
  direct = UPSAMPLED(u_draft_direct, corners);
  mirrored = UPSAMPLED(u_draft_specular, corners).rgb;
#endif
#ifdef DIRECT
  direct += texelFetch(u_direct, pixel, 0);
#endif
#ifdef SPECULAR
  mirrored += texelFetch(u_specular, pixel, 0).rgb;
#endif
#ifdef STAND_IN
  mirrored += u_factors.w * texelFetch(u_stand_in, pixel, 0).rgb;
#endif
#ifdef BOUNCE
  bounce = texelFetch(u_bounce, pixel, 0).rgb;
#endif
#ifdef EMISSION
  emission = texelFetch(u_emission, pixel, 0).rgb;
#endif
#ifdef AVERAGED
  vec4 colors = texelFetch(u_colors, pixel, 0);
  bsdf.diffuse = colors.a > 0.0 ? colors.rgb / colors.a : bsdf.diffuse;
#ifdef EMISSION
  emission = colors.a > 0.0 ? texelFetch(u_emissions, pixel, 0).rgb / colors.a : emission;
#endif
#endif
  /* A weaker shadow gives back some of the light that it took. */
  vec3 light = direct.rgb + (1.0 - u_factors.x) * max(direct.a - luminance(direct.rgb), 0.0) + bounce;
  o_color = vec4(bsdf.diffuse * light + bsdf.specular * (mirrored + u_factors.w * bounce) + emission * u_factors.z, 1.0);

  bool is_catcher = false;
  float opacity = 1.0;
#ifdef FLAGGED
  int flags = int(instance_color_and_flags(max(int(position.w) - 1, 0)).w);
  is_catcher = (flags & FLAG_CATCHER) != 0;
#ifndef UNDER
  opacity = position.w > 0.0 && (flags & FLAG_EDITED) != 0 ? EDITED_OPACITY : 1.0;
#endif
#endif
#ifdef TRANSPARENT
  vec4 behind = texelFetch(u_behind, pixel, 0);
  o_color = vec4(o_color.rgb + bsdf.through * behind.rgb, 1.0 - (1.0 - behind.a) * luminance(bsdf.through));
  o_color = transparent_opacity(pixel, position) < 0.0 ? behind : o_color;
#else
  float shadow = direct.a > 0.0 ? saturated(luminance(direct.rgb) / direct.a) : 0.0;
  o_color = is_catcher ? vec4(0.0, 0.0, 0.0, u_factors.x * (1.0 - shadow)) : o_color;
  o_color = position.w > 0.0 ? o_color : vec4(0.0);
  o_color += (1.0 - o_color.a) * sky_behind();
#endif
  o_color.rgb *= u_factors.y;
#ifdef TABLE
  o_color.rgb = o_color.a * view_transform(o_color.rgb / max(o_color.a, 1e-3));
#endif
  o_color *= opacity;
#ifdef HALF
  o_color = clamp(o_color, -6e4, 6e4);
#endif
}
