/* Turns a material's four values into the BSDF that the eye sees.
 *
 *   0  the diffuse colour
 *   1  the specular lobe's reflectance at normal incidence
 *   2  that at 90 degrees; the roughness, and whether it scatters more than once, each times the weight
 *   3  the specular lobe's weight; the reflectance of what lies over the diffuse colour, times that colour's luminance */

#include "lib/bsdf_lib.glsl"
#include "render/ggx_table_lib.glsl"

/* `turn` is added to the square of the lobe's alpha. */
Bsdf bsdf_setup(vec3 diffuse, vec3 f0, vec3 specular, vec3 weights, float cosine, float turn)
{
  vec2 means = specular.yz / max(weights.x, 1e-9);
  Bsdf bsdf;
  bsdf.roughness = min(sqrt(sqrt(means.x * means.x * means.x * means.x + turn)), 1.0);
  vec3 albedos = ggx_albedos(bsdf.roughness, cosine);
  float once = albedos.x + albedos.y;

  /* Cycles gives back the light that meets a second facet, after Kulla and Conty 2017. */
  vec3 mean = min(mix(f0, specular.xxx, 0.06), 1.0);
  vec3 again = mean * albedos.z / (1.0 - mean * (1.0 - albedos.z));
  bsdf.specular = (f0 * albedos.x + specular.x * albedos.y) * (1.0 + means.y * again * (1.0 / once - 1.0));
  bsdf.f0 = luminance(f0) / max(luminance(f0) + specular.x, 1e-9);

  float layer = weights.y / max(luminance(diffuse), 1e-9);
  bsdf.diffuse = diffuse * saturated(1.0 - layer * albedos.x - saturated(layer / 0.02) * albedos.y);
  bsdf.through = vec3(0.0);
  return bsdf;
}
