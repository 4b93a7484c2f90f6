/* Sums a pixel's light from several images, each times a colour. Any of them may be missing, as may their highlights.
 * Direct light has two images at full resolution and one at the draft's. Bounce light and reflections have one at each. */

#include "render/upsample_lib.glsl"

uniform sampler2D u_first;
uniform sampler2D u_first_specular;
uniform vec4 u_first_color;
uniform sampler2D u_second;
uniform sampler2D u_second_specular;
uniform vec4 u_second_color;
uniform sampler2D u_draft;
uniform sampler2D u_draft_specular;
uniform vec4 u_draft_color;
uniform sampler2D u_draft_bounce;
uniform vec4 u_draft_bounce_color;
uniform sampler2D u_bounce;
uniform vec4 u_bounce_color;
uniform sampler2D u_draft_reflections;
uniform vec4 u_draft_reflections_color;
uniform sampler2D u_reflections;
uniform vec4 u_reflections_color;
uniform float u_blend; /* The reflections have this share of their final weight. */
/* It has the last rest's reflections over the draft's, less one. Alpha has the draft's luminance then, over the typical. */
uniform sampler2D u_detail;
uniform float u_typical;
uniform sampler2D u_lamps;

/* This share of the typical light is added to both reflections, so that their ratio means something where they are dark. */
#define REFLECTION_FLOOR 0.01
/* The detail has half its weight where the logarithm of the draft's luminance has changed by this much. */
#define REFLECTION_TOLERANCE 0.6

struct LightSum {
  vec4 direct;   /* It is the light on a white diffuse surface, with its unshadowed luminance in alpha. */
  vec3 bounce;
  vec3 specular; /* It is the highlights on a white specular lobe. */
  vec4 traced;   /* It is over the traced albedo. Alpha tells how far it replaces the bounce light in that lobe. */
  vec3 lamps;    /* The camera sees them itself. */
};

/* `offset` is what upsample_offset gives. */
LightSum light_sum(ivec2 pixel, vec2 offset)
{
  LightSum light;
  light.direct = light.traced = vec4(0.0);
  light.bounce = light.specular = light.lamps = vec3(0.0);
#ifdef FIRST
  light.direct += u_first_color * texelFetch(u_first, pixel, 0);
#endif
#ifdef FIRST_SPECULAR
  light.specular += u_first_color.rgb * texelFetch(u_first_specular, pixel, 0).rgb;
#endif
#ifdef SECOND
  light.direct += u_second_color * texelFetch(u_second, pixel, 0);
#endif
#ifdef SECOND_SPECULAR
  light.specular += u_second_color.rgb * texelFetch(u_second_specular, pixel, 0).rgb;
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
#ifdef DRAFT_REFLECTIONS
  light.traced = UPSAMPLED(u_draft_reflections, offset);
#ifdef DETAIL
  vec4 detail = texelFetch(u_detail, pixel, 0);
  vec3 now = abs(light.traced.rgb) / u_typical + REFLECTION_FLOOR;
  float change = log(luminance(now) / max(detail.a, 1e-6)) / REFLECTION_TOLERANCE;
  light.traced.rgb = max(light.traced.rgb + u_typical * now * detail.rgb / (1.0 + change * change), min(light.traced.rgb, 0.0));
#endif
  light.traced *= u_draft_reflections_color;
#endif
#ifdef REFLECTIONS
  light.traced += vec4(u_reflections_color.rgb * texelFetch(u_reflections, pixel, 0).rgb, u_blend);
#endif
#ifdef SUMMED
  light.traced = texelFetch(u_reflections, pixel, 0);
#endif
#ifdef LAMPS
  light.lamps = texelFetch(u_lamps, pixel, 0).rgb;
#endif
  return light;
}

/* Returns what all lobes but the diffuse one give. At rest, rays give the `share` of it, with its highlights. */
vec3 light_specular(LightSum light, vec3 albedo, vec3 traced_albedo, float share)
{
  vec3 untraced = light.specular * (1.0 - share * u_blend) + light.bounce * (1.0 - share * light.traced.a);
  return albedo * untraced + share * traced_albedo * light.traced.rgb;
}
