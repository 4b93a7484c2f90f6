/* Which pixels get a chain, and what their first reflection tells the highlights. */

#include "bsdf/pixel_lib.glsl"

uniform vec2 u_worth; /* A lobe is worth a ray if it has this share of the albedo, and is smoother than this. */

/* Returns how far a chain takes the place of the bounce light in an opaque surface's lobe. */
float mirrored_share(PixelBsdf bsdf)
{
  float share = luminance(bsdf.specular) / max(luminance(bsdf.specular + bsdf.diffuse), 1e-9);
  return bsdf.traced * smoothstep(0.6 * u_worth.x, u_worth.x, share) * (1.0 - smoothstep(0.75 * u_worth.y, u_worth.y, bsdf.roughness));
}

/* Returns the way towards the normal, at right angles to the mirror direction. A ray's tilt is measured along it. */
vec3 mirrored_up(vec3 N, vec3 V)
{
  vec3 R = reflect(-V, N);
  return unit(N - R * dot(N, R));
}
