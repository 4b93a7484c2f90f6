/* Adds up two of the film's images, each times a colour, and the sky behind them. If it is TO_CARRY, the specular
 * part is kept apart, and both are roots. */

#include "display/sky_lib.glsl"
#include "film/root_lib.glsl"

uniform sampler2D u_first;
uniform sampler2D u_first_specular;
uniform vec4 u_first_color;
uniform sampler2D u_second;
uniform sampler2D u_second_specular;
uniform vec4 u_second_color;
uniform sampler2D u_background;
uniform float u_clamp; /* It is Clamp Direct, for the sum of the channels. */
uniform float u_largest;

out vec4 o_total; /* It is premultiplied. */
#ifdef TO_CARRY
out vec4 o_specular;
#endif

vec3 term(sampler2D image, vec4 color)
{
  return color.rgb * texelFetch(image, min(ivec2(gl_FragCoord.xy), textureSize(image, 0) - 1), 0).rgb;
}

void main()
{
  vec4 background = texelFetch(u_background, ivec2(gl_FragCoord.xy), 0);
  vec4 sky = sky_behind();
  sky.rgb *= min(u_clamp / max(dot(abs(sky.rgb), vec3(1.0)), 1e-20), 1.0);
  vec3 specular = term(u_first_specular, u_first_color) + term(u_second_specular, u_second_color);
  vec3 diffuse = term(u_first, u_first_color) + term(u_second, u_second_color) + background.rgb * sky.rgb;
  float alpha = mix(background.a, 1.0, sky.a);
#ifdef TO_CARRY
  o_total = root_of(vec4(clamp(diffuse, -u_largest, u_largest), alpha));
  o_specular = root_of(vec4(clamp(specular, -u_largest, u_largest), 0.0));
#else
  o_total = vec4(clamp(diffuse + specular, -u_largest, u_largest), alpha);
#endif
}
