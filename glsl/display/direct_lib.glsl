/* Sums a pixel's direct light from two images at full resolution and one at the draft's, each times a colour.
 * Any of them may be missing, as may their highlights. */

#ifdef UPSAMPLES
#include "render/upsample_lib.glsl"
#endif

uniform sampler2D u_first;
uniform sampler2D u_first_specular;
uniform sampler2D u_first_stand_in;
uniform vec4 u_first_color;
uniform sampler2D u_second;
uniform sampler2D u_second_specular;
uniform sampler2D u_second_stand_in;
uniform vec4 u_second_color;
uniform sampler2D u_draft;
uniform sampler2D u_draft_specular;
uniform vec4 u_draft_color;
uniform sampler2D u_draft_bounce;
uniform vec4 u_draft_bounce_color;
uniform sampler2D u_bounce;
uniform vec4 u_bounce_color;

struct Direct {
  vec4 diffuse; /* The light on a white surface, with its unshadowed luminance in alpha. */
  vec3 specular;
  vec3 bounce;
};

/* `stand_in` is the share of the reflections that is still missing. */
Direct direct_at(ivec2 pixel, float stand_in)
{
  Direct light;
  light.diffuse = vec4(0.0);
  light.specular = light.bounce = vec3(0.0);
#ifdef FIRST
  light.diffuse += u_first_color * texelFetch(u_first, pixel, 0);
#endif
#ifdef FIRST_SPECULAR
  light.specular += u_first_color.rgb * texelFetch(u_first_specular, pixel, 0).rgb;
#endif
#ifdef FIRST_STAND_IN
  light.specular += stand_in * u_first_color.rgb * texelFetch(u_first_stand_in, pixel, 0).rgb;
#endif
#ifdef SECOND
  light.diffuse += u_second_color * texelFetch(u_second, pixel, 0);
#endif
#ifdef SECOND_SPECULAR
  light.specular += u_second_color.rgb * texelFetch(u_second_specular, pixel, 0).rgb;
#endif
#ifdef SECOND_STAND_IN
  light.specular += stand_in * u_second_color.rgb * texelFetch(u_second_stand_in, pixel, 0).rgb;
#endif
#ifdef UPSAMPLES
  Corners corners = upsample_corners((textureSize(u_guide, 0) + u_step - 1) / u_step);
#endif
#ifdef DRAFT_BOUNCE
  light.bounce += u_draft_bounce_color.rgb * UPSAMPLED(u_draft_bounce, corners).rgb;
#endif
#ifdef BOUNCE
  light.bounce += u_bounce_color.rgb * texelFetch(u_bounce, pixel, 0).rgb;
#endif
#ifdef DRAFT
  light.diffuse += u_draft_color * UPSAMPLED(u_draft, corners);
#endif
#ifdef DRAFT_SPECULAR
  light.specular += u_draft_color.rgb * UPSAMPLED(u_draft_specular, corners).rgb;
#endif
  return light;
}
