/* A pixel's material. The G-buffer has room for one more texel, so each of its floats holds three whole numbers. */

#include "lib/math_lib.glsl"

struct Bsdf {
  vec3 diffuse;
  vec3 specular;    /* its albedo towards the eye */
  vec3 through;  /* of what is behind it */
  float roughness;
  float f0; /* as ggx_lib has it */
};

#define BSDF_SCALE_STEPS 32.0

vec4 bsdf_packed(Bsdf bsdf)
{
  vec3 most = max(bsdf.diffuse, bsdf.specular);
  float steps = clamp(ceil(BSDF_SCALE_STEPS * log2(max(max(most.r, most.g), max(most.b, 1.0)))), 0.0, 255.0);
  float scale = exp2(-steps / BSDF_SCALE_STEPS);
  vec4 high = vec4(floor(511.0 * sqrt(clamp(bsdf.diffuse * scale, 0.0, 1.0)) + 0.5), steps);
  vec4 middle = floor(255.0 * sqrt(clamp(vec4(bsdf.specular * scale, bsdf.f0), 0.0, 1.0)) + 0.5);
  vec4 low = floor(127.0 * clamp(vec4(sqrt(max(bsdf.through, 0.0)), bsdf.roughness), 0.0, 1.0) + 0.5);
  return high * 32768.0 + middle * 128.0 + low;
}

Bsdf bsdf_unpacked(vec4 texel)
{
  vec4 high = floor(texel / 32768.0);
  vec4 middle = floor((texel - high * 32768.0) / 128.0);
  vec4 low = (texel - high * 32768.0 - middle * 128.0) / 127.0;
  float scale = exp2(high.w / BSDF_SCALE_STEPS);
  high /= 511.0;
  middle /= 255.0;
  Bsdf bsdf;
  bsdf.diffuse = high.rgb * high.rgb * scale;
  bsdf.specular = middle.rgb * middle.rgb * scale;
  bsdf.through = low.rgb * low.rgb;
  bsdf.roughness = low.w;
  bsdf.f0 = middle.w * middle.w;
  return bsdf;
}

/* The share of an emissive mesh's highlight that rays find. On a rougher surface they would be noisy. */
float bsdf_traced_share(float roughness)
{
  return 1.0 - smoothstep(0.2, 0.32, roughness);
}
