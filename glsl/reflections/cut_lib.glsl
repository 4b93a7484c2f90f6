/* Cuts the loaded light's highlight by what the chains have found. */

#include "reflections/mirrored_lib.glsl"
#include "render/lobe_lib.glsl"

uniform sampler2D u_mirrored; /* reflections/chain_lib has its layout. */
uniform int u_mirrored_step;

/* A sharp reflection of a large light is cut by what the mirrored ray meets first, and not by the diffuse shadow. It also
 * narrows the lobe to the rays that got out. */
vec3 mirrored_visibility(inout Lobe lobe, PixelBsdf bsdf, vec3 P, vec3 diffuse_shadow, int own_step)
{
  vec2 place = (gl_FragCoord.xy - 0.5) * float(own_step) / float(u_mirrored_step) + 0.5;
  vec4 found = textureLod(u_mirrored, place / vec2(textureSize(u_mirrored, 0)), 0.0);
  bool is_clear = bsdf.transmission > 0.0;
  float sharpness = found.w < 1e-4 ? 0.0 : is_clear ? 1.0 : mirrored_share(bsdf);
  float open = found.x / max(found.w, 1e-6);
  float nearness = found.y / max(found.w, 1e-6);
  float tilt = clamp(found.z / max(found.x, 1e-6), -1.0, 1.0);
  lobe.open = mix(1.0, open, sharpness);
  lobe.bent = reflect(-lobe.V, lobe.N) * sqrt(1.0 - tilt * tilt) + mirrored_up(lobe.N, lobe.V) * tilt;
#ifdef ON_CHAINS
  /* The mirrored ray sees this mesh itself, unless the chain goes through the surface. */
  return diffuse_shadow * (is_clear ? 1.0 : 1.0 - sharpness);
#endif
  vec3 C = u_light.position.xyz - P;
  float size = light_kind() == KIND_WORLD ? 1.0 : u_light.axis_u.w / (light_kind() == KIND_SUN ? 1.0 : length(C) + 1e-30);
  float t = light_kind() == KIND_SUN || light_kind() == KIND_WORLD ? FAR : length(C) - u_light.axis_u.w;
  if (light_kind() <= KIND_ELLIPSE) {
    /* The lobe's rays reach the lamp's plane at different distances, and a wall just behind it must not cut it. */
    float cosine = max(-dot(reflect(-lobe.V, lobe.N), u_light.direction.xyz), 1e-3);
    t = -dot(C, u_light.direction.xyz) / (cosine + min(3.0 * lobe.alpha, 0.3 * cosine));
  }
  float visibility = nearness * t < 1.02 * (1.0 - open) ? 1.0 : open;
  return mix(diffuse_shadow, vec3(visibility), sharpness * smoothstep(0.3, 1.0, size / lobe.alpha));
}
