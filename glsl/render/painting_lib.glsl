/* From a material's four values to the paint that the eye sees.
 *
 *   0  the diffuse colour
 *   1  the gloss's reflectance head on
 *   2  that at 90 degrees; the roughness, and whether it scatters more than once, each times the weight
 *   3  the gloss's weight; the reflectance of what lies over the diffuse colour, times that colour's luminance */

#include "lib/paint_lib.glsl"
#include "lib/table_lib.glsl"
#include "render/gloss_table_lib.glsl"

uniform sampler2D u_paints; /* for each row, where its values start; then those */
#ifdef OWN_PAINT
layout(std140) uniform vec4 u_own_paint[4];
#endif

/* Of the squared turn of the normal from one pixel to the next, which widens the lobe (Kaplanyan et al. 2016). */
#define TURN_SHARE 0.02
#define MOST_TURN 0.002

vec3 painting_value(int row, int index)
{
#ifdef OWN_PAINT
  return u_own_paint[index].xyz;
#else
  return texelFetch(u_paints, table_texel(int(texelFetch(u_paints, table_texel(row), 0).x) + index), 0).xyz;
#endif
}

Paint painting(vec3 diffuse, vec3 head_on, vec3 gloss, vec3 weights, vec3 N, vec3 V)
{
  vec2 means = gloss.yz / max(weights.x, 1e-9);
  float turn = min(TURN_SHARE * (dot(dFdx(N), dFdx(N)) + dot(dFdy(N), dFdy(N))), MOST_TURN);
  Paint paint;
  paint.roughness = min(sqrt(sqrt(means.x * means.x * means.x * means.x + turn)), 1.0);
  vec3 albedos = gloss_albedos(paint.roughness, dot(N, V));
  float once = albedos.x + albedos.y;

  /* Cycles gives back the light that meets a second facet, after Kulla and Conty 2017. */
  vec3 mean = min(mix(head_on, gloss.xxx, 0.06), 1.0);
  vec3 again = mean * albedos.z / (1.0 - mean * (1.0 - albedos.z));
  paint.gloss = (head_on * albedos.x + gloss.x * albedos.y) * (1.0 + means.y * again * (1.0 / once - 1.0));
  paint.head_on = luminance(head_on) / max(luminance(head_on) + gloss.x, 1e-9);

  float layer = weights.y / max(luminance(diffuse), 1e-9);
  paint.diffuse = diffuse * saturated(1.0 - layer * albedos.x - saturated(layer / 0.02) * albedos.y);
  paint.through = vec3(0.0);
  return paint;
}
