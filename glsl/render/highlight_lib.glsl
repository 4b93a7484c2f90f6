/* One light's highlight without shadows, on a specular lobe whose albedo is 1. It is a closed form, for drafts and for
 * lobes too rough to be worth rays. */

#include "render/lobe_lib.glsl"

#ifdef WORLD
#ifdef MAP
uniform sampler2D u_sky;
uniform sampler2D u_blurred;

vec3 highlight_blurred(vec2 at, float rung)
{
  float row = clamp(at.y * float(PREFILTER_ROWS), 0.5, float(PREFILTER_ROWS) - 0.5) + float(PREFILTER_ROWS) * (clamp(rung, 1.0, float(PREFILTER_LEVELS)) - 1.0);
  return textureLod(u_blurred, vec2(at.x, row / (float(PREFILTER_LEVELS) * float(PREFILTER_ROWS))), 0.0).rgb;
}
#endif

vec3 highlight(Lobe lobe, vec3 P, float diffuse)
{
  vec3 radiance = vec3(1.0);
#ifdef MAP
  /* A rough lobe leans towards the normal (Lagarde and de Rousiers 2014). */
  vec3 R = mix(lobe.N, reflect(-lobe.V, lobe.N), (1.0 - lobe.alpha) * (sqrt(1.0 - lobe.alpha) + lobe.alpha));
  /* Through a window it sees only a narrow part of the world. */
  vec2 at = equirectangular(mix(R, lobe.bent, saturated(2.0 - 2.0 * lobe.open)) * light_axes());
  float height = lobe.roughness * sqrt(sqrt(clamp(lobe.open, 0.1, 1.0))) * float(PREFILTER_LEVELS);
  float rung = floor(height);
  vec3 sharper = rung == 0.0 ? textureLod(u_sky, at, 0.0).rgb : highlight_blurred(at, rung);
  radiance = mix(sharper, highlight_blurred(at, rung + 1.0), height - rung);
#endif
  return radiance;
}
#else

#ifdef MESH
#include "lib/patch_lib.glsl"

vec3 highlight(Lobe lobe, vec3 P, float diffuse)
{
  float sum = 0.0;
  for (int index = 0; index < EMITTER_PATCHES; index++) {
    vec3 offset = u_patches[index].centre.xyz - P;
    float size = sqrt(2.0 * u_patches[index].centre.w / (dot(offset, offset) + u_patches[index].centre.w + 1e-30));
    sum += patch_light(index, P, lobe.N) * highlight_ratio(lobe, unit(offset), size);
  }
  return vec3(sum);
}
#else
#include "render/lamp_highlight_lib.glsl"
#endif
#endif
