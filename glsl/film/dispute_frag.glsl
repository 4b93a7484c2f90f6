/* Where the geometry has changed, a fresh estimate of all pixels is compared with one that was made for the film's own
 * geometry with the same samples. The film holds as far as the two agree. */

#include "lib/math_lib.glsl"

uniform sampler2D u_carried; /* look_up_frag wrote these two. */
uniform sampler2D u_then;
uniform sampler2D u_fresh;

out vec4 o_color;

/* The film has half its weight where the logarithm of the estimate has changed by this much. */
#define DISPUTE 0.5

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 film = texelFetch(u_carried, pixel, 0);
  vec4 fresh = texelFetch(u_fresh, pixel, 0);
  vec4 then = texelFetch(u_then, pixel, 0);
  float least = 0.05 * luminance(abs(then.rgb) + abs(fresh.rgb) + abs(film.rgb)) + 1e-30;
  vec3 ratio = (abs(fresh.rgb) + least) / (abs(then.rgb) + least);
  float change = log(brightest(max(ratio, 1.0 / ratio))) / DISPUTE;
  o_color = mix(fresh, film * vec4(ratio, 1.0), then.a / (1.0 + change * change));
}
