/* The world in a gloss. Rays go by the lobe and to the world's bright parts, weighted by the balance heuristic. */

#include "lib/ggx_lib.glsl"
#include "rays/sky_lib.glsl"

struct Mirror {
  vec3 N;
  vec3 V;
  float alpha;
  float head_on;
};

/* What a ray that went by the lobe finds. The world must be loaded. */
vec3 mirrored_by_lobe(Mirror mirror, vec3 L)
{
  vec3 radiance = vec3(1.0);
#ifdef MAP
  float own = ggx_density(mirror.alpha, mirror.N, mirror.V, L);
  float other = sky_texel(L).w * u_sky.shares.y / max(u_sky.shares.x + u_sky.shares.y, 1e-9);
  radiance = textureLod(u_radiance, equirectangular(L * light_axes()), 0.0).rgb * own / max(own + other, 1e-20);
#endif
  return radiance / u_sky.sun_power.w;
}

#ifdef MAP
/* The other ray. Its weight is not yet divided by the lobe's albedo. */
Aim mirrored_bright(Mirror mirror, vec2 point)
{
  float to_sun = u_sky.shares.x / max(u_sky.shares.x + u_sky.shares.y, 1e-9);
  bool is_sun = point.x < to_sun;
  point.x = min(is_sun ? point.x / to_sun : (point.x - to_sun) / (1.0 - to_sun), 0.999999);
  Aim aim;
  aim.L = is_sun ? aim_frame(u_sky.sun.xyz) * aim_cap(point, u_sky.sun.w) : sky_bright(point);
  aim.reach = FAR;
  vec4 texel = sky_texel(aim.L);
  float density = texel.w * (1.0 - to_sun) + ggx_density(mirror.alpha, mirror.N, mirror.V, aim.L);
  vec3 light = is_sun ? u_sky.sun_power.rgb / to_sun : texel.rgb / max(density, 1e-20);
  /* No ray by the lobe finds the sun, so a mirror is made rough enough for these. */
  float alpha = is_sun ? max(mirror.alpha, 0.25 * sqrt(u_sky.sun.w)) : mirror.alpha;
  float reflected = ggx_reflectance(alpha, mirror.head_on, mirror.N, mirror.V, aim.L) * max(dot(mirror.N, aim.L), 0.0) / PI;
  aim.weight = vec4(light * reflected / u_sky.sun_power.w, 1.0);
  return aim;
}
#endif
