/* Adds up two of the film's images, each times a colour, and the sky behind them. */

#include "display/sky_lib.glsl"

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
out vec4 o_specular;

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
  vec3 total = term(u_first, u_first_color) + term(u_second, u_second_color) + specular + background.rgb * sky.rgb;
  o_total = vec4(clamp(total, -u_largest, u_largest), mix(background.a, 1.0, sky.a));
  o_specular = vec4(clamp(specular, -u_largest, u_largest), 0.0);
}
