/* Writes the film as another view sees it, and adds a FRESH estimate of what it lacks.
 *
 * Where the geometry has changed the film is DISPUTED. The fresh estimate is then of all pixels, and is compared with one
 * that was made for the film's own geometry with the same samples. The film holds as far as the two agree. */

#include "film/root_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_places;
uniform sampler2D u_lack;
uniform sampler2D u_total; /* With SPECULAR, it lacks that part, and both are roots. */
uniform sampler2D u_specular;
uniform sampler2D u_fresh;
uniform sampler2D u_then;

out vec4 o_color;

/* The film has half its weight where the logarithm of the estimate has changed by this much. */
#define DISPUTE 0.5

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 places = texelFetch(u_places, pixel, 0) / vec2(textureSize(u_total, 0)).xyxy;
  vec2 trust = 1.0 - texelFetch(u_lack, pixel, 0).xy;
  o_color = textureLod(u_total, places.xy, 0.0);
#ifdef DISPUTED
  vec4 fresh = texelFetch(u_fresh, pixel, 0);
  vec3 then = textureLod(u_then, places.xy, 0.0).rgb;
  float least = 0.05 * luminance(abs(then) + abs(fresh.rgb) + abs(o_color.rgb)) + 1e-30;
  vec3 ratio = (abs(fresh.rgb) + least) / (abs(then) + least);
  float change = brightest(abs(log(ratio))) / DISPUTE;
  o_color = mix(fresh, o_color * vec4(ratio, 1.0), trust.x / (1.0 + change * change));
#else
#ifdef SPECULAR
  o_color = trust.x * root_undone(o_color) + trust.y * root_undone(textureLod(u_specular, places.zw, 0.0));
#else
  o_color *= trust.x;
#endif
#ifdef FRESH
  o_color += trust.x * trust.y < 1.0 ? texelFetch(u_fresh, pixel, 0) : vec4(0.0);
#endif
#endif
}
