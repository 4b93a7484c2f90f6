/* Which pixels get a chain, and what their first reflection tells the highlights. */

#include "bsdf/pixel_lib.glsl"

uniform float u_worth; /* A lobe of middling roughness is worth a ray if it has this share of the albedo. */

/* Between these roughnesses, the bounce light becomes as good as a ray. */
#define ROUGHEST vec2(0.48, 0.64)

/* Returns how far a chain takes the place of the bounce light in an opaque surface's lobe. */
float mirrored_share(PixelBsdf bsdf)
{
  float share = luminance(bsdf.specular) / max(luminance(bsdf.specular + bsdf.diffuse), 1e-9);
  /* A sharp reflection shows even if it is faint. */
  float least = u_worth * (0.3 + 10.0 * bsdf.roughness * bsdf.roughness);
  return bsdf.traced * smoothstep(0.6 * least, least, share) * (1.0 - smoothstep(ROUGHEST.x, ROUGHEST.y, bsdf.roughness));
}

/* Returns the way towards the normal, at right angles to the mirror direction. A ray's tilt is measured along it. */
vec3 mirrored_up(vec3 N, vec3 V)
{
  vec3 R = reflect(-V, N);
  return unit(N - R * dot(N, R));
}
