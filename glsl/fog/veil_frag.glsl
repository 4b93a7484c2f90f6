/* Lays fog over a draft's picture. The lamps that the camera sees come after it, as they have their own depths.
 *
 * A picture that goes OVER_FILM has no background for the fog to hide. */

#include "render/upsample_lib.glsl"

uniform sampler2D u_picture;
uniform sampler2D u_transmittance;
uniform sampler2D u_light;
uniform sampler2D u_lamps;
uniform vec2 u_limits; /* These are Clamp Direct and the largest value. */

out vec4 o_color;

vec3 clamped(vec3 radiance)
{
  return radiance * min(u_limits.x / max(dot(abs(radiance), vec3(1.0)), 1e-20), 1.0);
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec2 offset = vec2(0.0);
#ifdef OFFSETS
  offset = texelFetch(u_offsets, pixel, 0).xy;
#endif
  vec3 transmittance = UPSAMPLED(u_transmittance, offset).rgb;
  o_color = texelFetch(u_picture, pixel, 0) * vec4(transmittance, 1.0);
#ifndef OVER_FILM
  o_color.a = 1.0 - (1.0 - o_color.a) * dot(transmittance, vec3(1.0 / 3.0));
#endif
#ifdef LIGHT
  o_color.rgb += clamped(UPSAMPLED(u_light, offset).rgb);
#endif
#ifdef LAMPS
  o_color.rgb += clamped(texelFetch(u_lamps, pixel, 0).rgb);
#endif
  o_color = clamp(o_color, -u_limits.y, u_limits.y);
}
