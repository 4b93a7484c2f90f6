/* What lies under a surface that scatters light within itself, by Cycles' methods. */

#include "lib/math_lib.glsl"

struct Subsurface {
  float share;     /* This share of the diffuse lobe goes under the surface. */
  vec3 color;      /* A thick, flat piece reflects this much. */
  vec3 free_path;  /* It is the mean, or for Burley's profile that one's d. */
  float anisotropy;
  float eta;
  int options;
};

/* Returns the single-scattering albedo for which the dipole reflects this colour (Jensen and Buhler 2002). */
vec3 subsurface_dipole_albedo(vec3 color, float eta)
{
  float fresnel = (0.710 - 1.440 / eta) / eta + 0.668 + 0.0636 * eta;
  float boundary = 4.0 / 3.0 * (1.0 + fresnel) / (1.0 - fresnel);
  vec3 albedo = vec3(0.5);
  for (float width = 0.25; width > 2e-4; width *= 0.5) {
    vec3 root = sqrt(3.0 * (1.0 - albedo));
    albedo += width * (2.0 * step(0.5 * albedo * (1.0 + exp(-boundary * root)) * exp(-root), color) - 1.0);
  }
  return albedo;
}

/* `beneath` has the share, the anisotropy and the IOR. */
Subsurface subsurface_of(vec3 color, vec3 radius, vec3 beneath, int options)
{
  Subsurface inside;
  bool is_true = (options & OPTION_TRUE_RADIUS) != 0;
  inside.share = (options & OPTION_HAIR) == 0 && brightest(radius) > 0.0 ? beneath.x : 0.0;
  inside.color = clamp(color, 0.0, 1.0);
  inside.anisotropy = (options & OPTION_BURLEY) != 0 ? 0.0 : clamp(beneath.y, -0.99, is_true ? 0.99 : 0.9);
  inside.eta = clamp(beneath.z, 1.01, 3.8);
  inside.options = options;
  vec3 scale = vec3(0.25 / PI);
#ifdef SKIN_WALK
  scale = (options & OPTION_SKIN) != 0 ? sqrt(3.0 * (1.0 - subsurface_dipole_albedo(inside.color, inside.eta))) : scale;
#endif
  inside.free_path = max(radius, 1e-3 * brightest(radius) + 1e-20) * (is_true ? vec3(1.0) : scale * (1.0 - inside.anisotropy));
  return inside;
}

/* Returns the single-scattering albedo that gives its colour, by van de Hulst's inversion. */
vec3 subsurface_albedo(Subsurface inside)
{
  vec3 root = 4.09712 + 4.20863 * inside.color - sqrt(9.59217 + inside.color * (41.6808 + 17.7126 * inside.color));
  return clamp((1.0 - root * root) / (1.0 - inside.anisotropy * root * root), 0.0, 1.0);
}

/* Returns the length over which light fades by a factor of e, in mean free paths (d'Eon and Křivánek 2020). */
vec3 subsurface_diffusion_length(vec3 albedo)
{
  vec3 own = clamp(albedo, 0.4, 0.9999);
  return inversesqrt(1.0 - pow(own, 2.44294 - 0.0215813 * own + 0.578637 / own));
}

/* Returns Burley's profile times the circumference, at a distance. Cycles cuts it off at 16 d. */
vec3 subsurface_burley(vec3 d, float radius)
{
  vec3 third = exp(-radius / (3.0 * d));
  return step(vec3(radius), 16.0 * d) * (third + third * third * third) / (4.0 * 0.99638 * d);
}
