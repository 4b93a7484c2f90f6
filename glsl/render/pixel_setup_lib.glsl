/* Sums a pixel's closures into the two lobes that the G-buffer holds. */

#include "bsdf/closure_lib.glsl"
#include "bsdf/pixel_lib.glsl"

/* A dielectric's reflections are all traced below this roughness, and not at all from TRACED_BELOW on. */
#define ALL_TRACED_BELOW 0.36
/* A surface that lets this much through is always traced. */
#define LEAST_CLEAR 0.004

/* Until pixel_finish, its roughness and F0 are sums that are weighted by the specular albedo. */
PixelBsdf pixel_begin()
{
  PixelBsdf pixel;
  pixel.diffuse = pixel.specular = vec3(0.0);
  pixel.roughness = pixel.f0 = pixel.transmission = pixel.transparency = pixel.traced = 0.0;
  return pixel;
}

void pixel_add(inout PixelBsdf pixel, Closure closure, vec3 N, vec3 Ng, vec3 V, bool is_backfacing)
{
  Bsdf bsdf = closure_lobes(closure, N, Ng, V, is_backfacing);
  float f0 = luminance(bsdf.base_f0 + bsdf.glass * bsdf.glass_f0);
  float f90 = luminance(bsdf.base_f0 + bsdf.metal_rise + bsdf.opaque_rise + bsdf.glass);
  vec3 shares = vec3(luminance(bsdf.specular), luminance(bsdf.coat), luminance(bsdf.sheen));
  pixel.diffuse += bsdf.diffuse;
  pixel.specular += bsdf.specular + bsdf.coat + bsdf.sheen;
  pixel.roughness += dot(shares, vec3(bsdf.roughness, bsdf.coat_roughness, 1.0));
  pixel.f0 += dot(shares, vec3(f0 / max(f0 + f90, 1e-9), 0.04, 0.04));
  pixel.transmission += luminance(bsdf.transmission);
  /* One round GGX lobe cannot stand for these. */
  bool is_plain = shares.y + shares.z == 0.0 && bsdf.base.alpha.x == bsdf.base.alpha.y && (bsdf.base.options & OPTION_BECKMANN) == 0;
  float traced = is_plain ? 1.0 - smoothstep(ALL_TRACED_BELOW, TRACED_BELOW, bsdf.roughness) : 1.0;
  pixel.traced = max(pixel.traced, traced * saturated(dot(shares, vec3(500.0))));
}

void pixel_finish(inout PixelBsdf pixel)
{
  float albedo = luminance(pixel.specular);
  pixel.roughness /= max(albedo, 1e-9);
  pixel.f0 /= max(albedo, 1e-9);
  float share = smoothstep(0.35, 0.6, albedo / (albedo + luminance(pixel.diffuse) + 0.01));
  pixel.traced = pixel.transmission > LEAST_CLEAR ? 1.0 : max(pixel.traced, share);
}
