/* Turns a linear picture into the one that is shown. It anti-aliases that by its COVERAGE or else by its own EDGES, lays
 * it over the FILM, and applies the exposure and the view transform. */

#include "display/resolve_lib.glsl"
#include "lib/instance_lib.glsl"
#ifdef TABLE
#include "display/table_lib.glsl"
#endif

uniform sampler2D u_film;
uniform sampler2D u_lack; /* With LACK, only the pixels that the film lacks have jagged edges. */
uniform sampler2D u_position;
uniform float u_exposure;
uniform float u_largest; /* The target holds no larger value. */

out vec4 o_color;

/* Edit mode's wires and a brush's cursor lie under the picture, and must show through. */
#define EDITED_OPACITY 0.6

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
#ifdef COVERAGE
  o_color = resolve_by_coverage(pixel);
#else
#ifdef EDGES
  float amount = 1.0;
#ifdef LACK
  amount = texelFetch(u_lack, pixel, 0).x;
#endif
  o_color = resolve_by_edges(pixel, amount);
#else
  o_color = texelFetch(u_picture, pixel, 0);
#endif
#endif
#ifdef FILM
  o_color += (1.0 - o_color.a) * texelFetch(u_film, pixel, 0);
#endif
  o_color.rgb *= u_exposure;
#ifdef TABLE
  o_color.rgb = o_color.a * view_transform(o_color.rgb / max(o_color.a, 1e-3));
#endif
#ifdef EDITED
  int instance_id = int(texelFetch(u_position, pixel, 0).w) - 1;
  bool is_edited = instance_id >= 0 && (int(instance_color_and_flags(max(instance_id, 0)).w) & FLAG_EDITED) != 0;
  o_color *= is_edited ? min(EDITED_OPACITY / max(o_color.a, 1e-6), 1.0) : 1.0;
#endif
  o_color = clamp(o_color, -u_largest, u_largest);
}
