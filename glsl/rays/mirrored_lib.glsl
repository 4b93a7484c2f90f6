/* The world in a specular lobe. Rays go by the lobe and to the world's bright parts, weighted by the balance heuristic. */

#include "lib/ggx_lib.glsl"
#include "rays/sky_lib.glsl"

struct Mirror {
  vec3 N;
  vec3 V;
  float alpha;
  float f0;
};

/* What a ray that went by the lobe finds. The world must be loaded. */
vec3 world_by_bsdf(Mirror mirror, vec3 L)
{
  vec3 radiance = vec3(1.0);
#ifdef MAP
  float own = ggx_pdf(mirror.alpha, mirror.N, mirror.V, L);
  float other = sky_texel(L).w * u_sky.shares.y / max(u_sky.shares.x + u_sky.shares.y, 1e-9);
  radiance = textureLod(u_radiance, equirectangular(L * light_axes()), 0.0).rgb * own / max(own + other, 1e-20);
#endif
  return radiance / u_sky.sun_power.w;
}

#ifdef MAP
/* The other ray. Its weight is not yet divided by the lobe's albedo. */
LightSample world_by_light(Mirror mirror, vec2 point)
{
  float to_sun = u_sky.shares.x / max(u_sky.shares.x + u_sky.shares.y, 1e-9);
  bool is_sun = point.x < to_sun;
  point.x = min(is_sun ? point.x / to_sun : (point.x - to_sun) / (1.0 - to_sun), 0.999999);
  LightSample sampled;
  sampled.L = is_sun ? sample_frame(u_sky.sun.xyz) * sample_cap(point, u_sky.sun.w) : sky_bright(point);
  sampled.t_max = FAR;
  vec4 texel = sky_texel(sampled.L);
  float pdf = texel.w * (1.0 - to_sun) + ggx_pdf(mirror.alpha, mirror.N, mirror.V, sampled.L);
  vec3 light = is_sun ? u_sky.sun_power.rgb / to_sun : texel.rgb / max(pdf, 1e-20);
  /* No ray by the lobe finds the sun, so a mirror is made rough enough for these. */
  float alpha = is_sun ? max(mirror.alpha, 0.25 * sqrt(u_sky.sun.w)) : mirror.alpha;
  float reflected = ggx_eval(alpha, mirror.f0, mirror.N, mirror.V, sampled.L) * max(dot(mirror.N, sampled.L), 0.0) / PI;
  sampled.weight = vec4(light * reflected / u_sky.sun_power.w, 1.0);
  return sampled;
}
#endif
