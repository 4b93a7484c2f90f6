/* A pixel's material. The G-buffer has room for one more texel, so each of its floats holds three whole numbers. */

#include "lib/math_lib.glsl"

struct Paint {
  vec3 diffuse;
  vec3 gloss;    /* its albedo towards the eye */
  vec3 through;  /* of what is behind it */
  float roughness;
  float head_on; /* as ggx_lib has it */
};

#define PAINT_SCALE_STEPS 32.0

vec4 paint_packed(Paint paint)
{
  vec3 most = max(paint.diffuse, paint.gloss);
  float steps = clamp(ceil(PAINT_SCALE_STEPS * log2(max(max(most.r, most.g), max(most.b, 1.0)))), 0.0, 255.0);
  float scale = exp2(-steps / PAINT_SCALE_STEPS);
  vec4 high = vec4(floor(511.0 * sqrt(clamp(paint.diffuse * scale, 0.0, 1.0)) + 0.5), steps);
  vec4 middle = floor(255.0 * sqrt(clamp(vec4(paint.gloss * scale, paint.head_on), 0.0, 1.0)) + 0.5);
  vec4 low = floor(127.0 * clamp(vec4(sqrt(max(paint.through, 0.0)), paint.roughness), 0.0, 1.0) + 0.5);
  return high * 32768.0 + middle * 128.0 + low;
}

Paint paint_unpacked(vec4 texel)
{
  vec4 high = floor(texel / 32768.0);
  vec4 middle = floor((texel - high * 32768.0) / 128.0);
  vec4 low = (texel - high * 32768.0 - middle * 128.0) / 127.0;
  float scale = exp2(high.w / PAINT_SCALE_STEPS);
  high /= 511.0;
  middle /= 255.0;
  Paint paint;
  paint.diffuse = high.rgb * high.rgb * scale;
  paint.gloss = middle.rgb * middle.rgb * scale;
  paint.through = low.rgb * low.rgb;
  paint.roughness = low.w;
  paint.head_on = middle.w * middle.w;
  return paint;
}

/* The share of a shining mesh's highlight that rays find. On a rougher surface they would be noisy. */
float paint_mirrors(float roughness)
{
  return 1.0 - smoothstep(0.2, 0.32, roughness);
}
