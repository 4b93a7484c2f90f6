/* The world behind the scene. Only a MAP varies with direction, and only a PICTURE with the pixel. */

#include "lib/math_lib.glsl"

uniform vec4 u_sky_color;
uniform sampler2D u_sky;
uniform mat4 u_pixel_to_map;

vec4 sky_behind()
{
#ifdef MAP
  vec3 direction = (u_pixel_to_map * vec4(gl_FragCoord.xy, 0.0, 1.0)).xyz;
  return u_sky_color * vec4(textureLod(u_sky, equirectangular(direction), 0.0).rgb, 1.0);
#else
#ifdef PICTURE
  return u_sky_color * texelFetch(u_sky, ivec2(gl_FragCoord.xy), 0);
#else
  return u_sky_color;
#endif
#endif
}
