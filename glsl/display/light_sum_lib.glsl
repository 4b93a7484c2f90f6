/* Sums a pixel's light from several images, each times a colour. Any of them may be missing, as may their highlights.
 * Two are direct light at full resolution. The draft has direct light, bounce light and reflections, at its own. */

#include "render/upsample_lib.glsl"

uniform sampler2D u_first;
uniform sampler2D u_first_specular;
uniform vec4 u_first_color;
uniform sampler2D u_second;
uniform vec4 u_second_color;
uniform sampler2D u_draft;
uniform sampler2D u_draft_specular;
uniform vec4 u_draft_color;
uniform sampler2D u_bounce;
uniform sampler2D u_reflections;

struct LightSum {
  vec4 direct;   /* It is the light on a white diffuse surface, with its unshadowed luminance in alpha. */
  vec3 bounce;
  vec3 specular; /* It is the highlights on a white specular lobe. */
  vec4 traced;   /* It is over the traced albedo. Alpha tells how far it replaces the bounce light in that lobe. */
};

/* The draft's direct light counts by `weight`. */
LightSum light_sum(ivec2 pixel, float weight, bool is_surface)
{
  LightSum light;
  light.direct = light.traced = vec4(0.0);
  light.bounce = light.specular = vec3(0.0);
  if (!is_surface) {
    return light;
  }
  vec2 offset = vec2(0.0);
#ifdef UPSAMPLES
  offset = texelFetch(u_offsets, pixel, 0).xy;
#endif
#ifdef FIRST
  light.direct += u_first_color * texelFetch(u_first, pixel, 0);
#endif
#ifdef FIRST_SPECULAR
  light.specular += u_first_color.rgb * texelFetch(u_first_specular, pixel, 0).rgb;
#endif
#ifdef SECOND
  light.direct += u_second_color * texelFetch(u_second, pixel, 0);
#endif
#ifdef DRAFT
  light.direct += weight * u_draft_color * UPSAMPLED(u_draft, offset);
#endif
#ifdef DRAFT_SPECULAR
  light.specular += u_draft_color.rgb * UPSAMPLED(u_draft_specular, offset).rgb;
#endif
#ifdef BOUNCE
  light.bounce = UPSAMPLED(u_bounce, offset).rgb;
#endif
#ifdef REFLECTIONS
  light.traced = UPSAMPLED(u_reflections, offset);
#endif
  return light;
}

/* Returns what all lobes but the diffuse one give. */
vec3 light_specular(LightSum light, vec3 albedo, vec3 traced_albedo)
{
  return albedo * (light.specular + light.bounce * (1.0 - light.traced.a)) + traced_albedo * light.traced.rgb;
}
