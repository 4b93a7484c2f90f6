/* Perlin noise and its fractals. The hash is Bob Jenkins' lookup3; its seeds, the gradients and the factors that bring
 * each dimension to the same range are Cycles' (util/hash.h, svm/noise.h). */

#include "lib/math_lib.glsl"

uint noise_turned(uint x, uint bits)
{
  return (x << bits) | (x >> (32u - bits));
}

/* Hashes the first `count` words. Each round works on `s.x`, and then the words move on by one. */
uint noise_hash(uvec4 key, int count)
{
  uvec3 s = uvec3(0xdeadbeefu + 13u + 4u * uint(count)) + uvec3(key.x, count > 1 ? key.y : 0u, count > 2 ? key.z : 0u);
  for (int turn = 0; turn < (count > 3 ? 6 : 0); turn++) {
    uint bits = turn == 1 ? 6u : turn == 2 ? 8u : turn == 3 ? 16u : turn == 4 ? 19u : 4u;
    s = uvec3(s.y, s.z + s.y, (s.x - s.z) ^ noise_turned(s.z, bits));
  }
  s = uvec3(s.z, s.x + (count > 3 ? key.w : 0u), s.y);
  for (int turn = 0; turn < 7; turn++) {
    uint bits = turn == 1 ? 11u : turn == 2 ? 25u : turn == 3 ? 16u : turn == 4 ? 4u : turn == 6 ? 24u : 14u;
    s = uvec3(s.y, s.z, (s.x ^ s.z) - noise_turned(s.z, bits));
  }
  return s.z;
}

/* Returns a number from 0 to 1. */
float noise_random(vec4 key, int count)
{
  return float(noise_hash(floatBitsToUint(key), count)) / 4294967295.0;
}

vec3 noise_color(vec4 k, int count)
{
  vec4 one = count == 1 ? vec4(k.x, 1.0, 0.0, 0.0) : count == 2 ? vec4(k.xy, 1.0, 0.0) : count == 3 ? vec4(k.xyz, 1.0) : k.zxwy;
  vec4 two = count == 1 ? vec4(k.x, 2.0, 0.0, 0.0) : count == 2 ? vec4(k.xy, 2.0, 0.0) : count == 3 ? vec4(k.xyz, 2.0) : k.wzyx;
  return vec3(noise_random(k, count), noise_random(one, min(count + 1, 4)), noise_random(two, min(count + 1, 4)));
}

vec4 noise_place(vec3 place, vec3 w, int count)
{
  return count == 1 ? vec4(w.x, 0.0, 0.0, 0.0) : vec4(place, w.x);
}

vec3 node_white_noise(vec3 place, vec3 w, int count)
{
  return noise_color(noise_place(place, w, count), count);
}

/* The slope that a hash picks, times the offset from its corner. */
float noise_ramp(uint hash, vec4 d, int count)
{
  int h = int(hash & 31u);
  vec4 signs = 1.0 - 2.0 * vec4(ivec4(h, h >> 1, h >> 2, h >> 3) & 1);
  if (count == 1) {
    return 0.25 * signs.w * float(1 + (h & 7)) * d.x;
  }
  if (count == 2) {
    return 0.6616 * dot((h & 4) == 0 ? d.xy : d.yx, signs.xy * vec2(1.0, 2.0));
  }
  if (count == 3) {
    h &= 15;
    return 0.982 * dot(vec2(h < 8 ? d.x : d.y, h < 4 ? d.y : (h & 13) == 12 ? d.x : d.z), signs.xy);
  }
  return 0.8344 * dot(vec3(h < 24 ? d.x : d.y, h < 16 ? d.y : d.z, h < 8 ? d.z : d.w), signs.xyz);
}

/* Returns Perlin noise from -1 to 1. */
float noise_perlin(vec4 place, int count)
{
  vec4 p = (place - 1e5 * trunc(place / 1e5)) * vec4(lessThan(ivec4(0, 1, 2, 3), ivec4(count)));
  vec4 f = fract(p);
  vec4 eased = f * f * f * (f * (6.0 * f - 15.0) + 10.0);
  float sum = 0.0;
  for (int corner = 0; corner < (1 << count); corner++) {
    ivec4 side = ivec4(corner, corner >> 1, corner >> 2, corner >> 3) & 1;
    vec4 near = mix(1.0 - eased, eased, vec4(side));
    float ramp = noise_ramp(noise_hash(uvec4(ivec4(floor(p)) + side), count), f - vec4(side), count);
    sum += near.x * near.y * near.z * near.w * ramp;
  }
  return sum;
}

/* `octaves` are the detail, the roughness and the lacunarity. `kind` is fBM, multifractal, hetero terrain, hybrid or
 * ridged (Musgrave 1993). A last octave counts by the detail's fraction. */
float noise_fractal(vec4 p, vec3 octaves, float offset, float gain, int count, int kind, int is_normalised)
{
  float detail = clamp(octaves.x, 0.0, 15.0);
  float value = kind == 1 ? 1.0 : 0.0;
  float amplitude = 1.0;
  float weight = 1.0;
  float total = 0.0;
  float normalised = 0.0;
  for (float octave = 0.0; octave < detail + 1.0; octave += 1.0) {
    float part = min(detail + 1.0 - octave, 1.0);
    float n = noise_perlin(p, count);
    total += amplitude;
    if (kind == 0) {
      normalised = mix(normalised, 0.5 + 0.5 * (value + n * amplitude) / total, part);
      value += part * amplitude * n;
    }
    else if (kind == 1) {
      value *= 1.0 + part * amplitude * n;
    }
    else if (kind == 2) {
      value += part * amplitude * (n + offset) * (octave == 0.0 ? 1.0 : value);
    }
    else if (kind == 3) {
      weight = weight > 0.001 ? min(weight, 1.0) * amplitude * (n + offset) : 0.0;
      value += part * weight;
      weight *= gain;
    }
    else {
      weight *= (offset - abs(n)) * (offset - abs(n));
      value += floor(part) * amplitude * weight;
      weight = saturated(weight * gain);
    }
    amplitude *= max(octaves.y, 0.0);
    p *= octaves.z;
  }
  return kind == 0 && is_normalised == 1 ? normalised : value;
}

/* Where the noise for the distortion and for the other channels is taken from. */
vec4 noise_shift(int seed, int count)
{
  vec4 shift = vec4(0.0);
  for (int axis = 0; axis < count; axis++) {
    float random = noise_random(vec4(float(seed), float(axis), 0.0, 0.0), min(count, 2));
    shift += vec4(equal(ivec4(axis), ivec4(0, 1, 2, 3))) * (100.0 + 100.0 * random);
  }
  return shift;
}

/* `more` is the offset, the gain and the distortion. */
vec3 node_noise(vec3 place, vec3 w, vec3 scale, vec3 octaves, vec3 more, int count, int kind, int is_normalised, int channels)
{
  vec4 start = noise_place(place, w, count) * scale.x;
  vec4 p = start;
  for (int axis = 0; axis < (more.z == 0.0 ? 0 : count); axis++) {
    p += vec4(equal(ivec4(axis), ivec4(0, 1, 2, 3))) * more.z * noise_perlin(start + noise_shift(axis, count), count);
  }
  vec3 color = vec3(0.0);
  for (int channel = 0; channel < channels; channel++) {
    vec4 shift = channel == 0 ? vec4(0.0) : noise_shift(count + channel - 1, count);
    float value = noise_fractal(p + shift, octaves, more.x, more.y, count, kind, is_normalised);
    color = mix(color, vec3(value), greaterThanEqual(ivec3(0, 1, 2), ivec3(channel)));
  }
  return color;
}
