/* The scene's view transform. */

#include "display/srgb_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_table;

/* The overlay buffer has 8 bits, and holds nothing between black and this display value. Darker ones are dithered. */
#define OVERLAY_DARKEST 0.0252

/* softshadow_addon/scene/color.py makes the table. */
vec3 view_transform(vec3 color)
{
  vec2 size = vec2(textureSize(u_table, 0));
  vec3 at = min(log2(1.0 + max(color, 0.0) / VIEW_TOE) / VIEW_STOPS, 0.9999) * (size.y - 1.0);
  vec2 texel = at.rg + 0.5 + vec2(floor(at.b) * size.y, 0.0);
  vec3 below = textureLod(u_table, texel / size, 0.0).rgb;
  vec3 above = textureLod(u_table, (texel + vec2(size.y, 0.0)) / size, 0.0).rgb;
  vec3 shown = mix(below, above, fract(at.b));
  return display_to_overlay(max(shown, OVERLAY_DARKEST) * step(OVERLAY_DARKEST * (dither(gl_FragCoord.xy) + 1e-3), shown));
}
