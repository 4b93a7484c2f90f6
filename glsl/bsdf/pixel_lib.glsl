/* A pixel's BSDF, as one diffuse and one specular lobe. It is one texel, whose floats each hold three whole numbers. */

#include "lib/math_lib.glsl"

struct PixelBsdf {
  vec3 diffuse;
  vec3 specular; /* It is the albedo of all other reflections. */
  float roughness;
  float f0;           /* It is F0 over the sum of F0 and F90. */
  float transmission; /* This share of the light comes through glass, */
  float transparency; /* and this share straight through. */
  float traced;       /* At rest, rays give this share of all but the diffuse light. */
};

#define BSDF_SCALE_STEPS 32.0

vec4 pixel_bsdf_packed(PixelBsdf bsdf)
{
  vec3 most = max(bsdf.diffuse, bsdf.specular);
  float steps = clamp(ceil(BSDF_SCALE_STEPS * log2(max(max(most.r, most.g), max(most.b, 1.0)))), 0.0, 255.0);
  float scale = exp2(-steps / BSDF_SCALE_STEPS);
  vec4 high = vec4(floor(511.0 * sqrt(clamp(bsdf.diffuse * scale, 0.0, 1.0)) + 0.5), steps);
  vec4 middle = floor(255.0 * sqrt(clamp(vec4(bsdf.specular * scale, bsdf.f0), 0.0, 1.0)) + 0.5);
  vec4 low = floor(127.0 * clamp(vec4(bsdf.transmission, bsdf.transparency, bsdf.traced, bsdf.roughness), 0.0, 1.0) + 0.5);
  return high * 32768.0 + middle * 128.0 + low;
}

PixelBsdf pixel_bsdf_unpacked(vec4 texel)
{
  vec4 high = floor(texel / 32768.0);
  vec4 middle = floor((texel - high * 32768.0) / 128.0);
  vec4 low = (texel - high * 32768.0 - middle * 128.0) / 127.0;
  float scale = exp2(high.w / BSDF_SCALE_STEPS);
  high /= 511.0;
  middle /= 255.0;
  PixelBsdf bsdf;
  bsdf.diffuse = high.rgb * high.rgb * scale;
  bsdf.specular = middle.rgb * middle.rgb * scale;
  bsdf.transmission = low.x;
  bsdf.transparency = low.y;
  bsdf.traced = low.z;
  bsdf.roughness = low.w;
  bsdf.f0 = middle.w * middle.w;
  return bsdf;
}

/* Adds `variance` to the square of a packed BSDF's alpha. */
vec4 pixel_bsdf_widened(vec4 texel, float variance)
{
  float low = texel.w - 128.0 * floor(texel.w / 128.0);
  float alpha = low * low / (127.0 * 127.0);
  return vec4(texel.xyz, texel.w - low + min(floor(127.0 * sqrt(sqrt(alpha * alpha + variance)) + 0.5), 127.0));
}

/* Traced light is stored over this albedo, so that the filter need not keep a texture's detail. It is never near zero. */
vec3 pixel_traced_albedo(PixelBsdf bsdf)
{
  vec3 albedo = bsdf.specular + bsdf.transmission + bsdf.transparency;
  return clamp(albedo, clamp(0.25 * luminance(albedo), 0.03, 2.0), 2.0);
}

/* Returns how far two texels' traced light can stand in for each other, from 0 to 1. */
float pixel_traced_likeness(vec4 texel, vec4 other_texel)
{
  PixelBsdf own = pixel_bsdf_unpacked(texel);
  PixelBsdf other = pixel_bsdf_unpacked(other_texel);
  vec2 through = vec2(own.transmission + own.transparency, other.transmission + other.transparency);
  vec2 albedos = vec2(luminance(own.specular), luminance(other.specular)) + through + 0.01;
  float difference = max(3.0 * abs(own.roughness - other.roughness), abs(through.x - through.y));
  return 1.0 - smoothstep(0.4, 0.8, max(difference, abs(albedos.x - albedos.y) / (albedos.x + albedos.y)));
}
