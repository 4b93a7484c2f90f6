/* Sums a pixel's light from several images, each times a colour. Any of them may be missing, as may their highlights.
 * Direct light has two images at full resolution and one at the draft's, and bounce light one at each. */

#include "render/upsample_lib.glsl"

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
uniform sampler2D u_reflections;
uniform vec4 u_reflections_color;
uniform float u_missing; /* This share of the reflections is still missing. */

struct LightSum {
  vec4 direct; /* It is the light on a white diffuse surface, with its unshadowed luminance in alpha. */
  vec3 bounce;
  vec3 specular;
};

/* `offset` is what upsample_offset gives. */
LightSum light_sum(ivec2 pixel, vec2 offset)
{
  LightSum light;
  light.direct = vec4(0.0);
  light.bounce = light.specular = vec3(0.0);
#ifdef FIRST
  light.direct += u_first_color * texelFetch(u_first, pixel, 0);
#endif
#ifdef FIRST_SPECULAR
  light.specular += u_first_color.rgb * texelFetch(u_first_specular, pixel, 0).rgb;
#endif
#ifdef FIRST_STAND_IN
  light.specular += u_missing * u_first_color.rgb * texelFetch(u_first_stand_in, pixel, 0).rgb;
#endif
#ifdef SECOND
  light.direct += u_second_color * texelFetch(u_second, pixel, 0);
#endif
#ifdef SECOND_SPECULAR
  light.specular += u_second_color.rgb * texelFetch(u_second_specular, pixel, 0).rgb;
#endif
#ifdef SECOND_STAND_IN
  light.specular += u_missing * u_second_color.rgb * texelFetch(u_second_stand_in, pixel, 0).rgb;
#endif
#ifdef DRAFT
  light.direct += u_draft_color * UPSAMPLED(u_draft, offset);
#endif
#ifdef DRAFT_SPECULAR
  light.specular += u_draft_color.rgb * UPSAMPLED(u_draft_specular, offset).rgb;
#endif
#ifdef DRAFT_BOUNCE
  light.bounce += u_draft_bounce_color.rgb * UPSAMPLED(u_draft_bounce, offset).rgb;
#endif
#ifdef BOUNCE
  light.bounce += u_bounce_color.rgb * texelFetch(u_bounce, pixel, 0).rgb;
#endif
#ifdef REFLECTIONS
  light.specular += u_reflections_color.rgb * texelFetch(u_reflections, pixel, 0).rgb;
#endif
  light.specular += u_missing * light.bounce;
  return light;
}
