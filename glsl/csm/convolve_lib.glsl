/* The two convolutions, each a fixed number of reads from prefiltered basis images. */

#include "csm/series_lib.glsl"

/* Each prefilter has a csm_mean: the mean over a box of texels, whose sides need not be whole. */
#ifdef SAT
#ifndef EXACT
uniform sampler2DArray u_basis;

vec4 csm_mean(int layer, vec2 low, vec2 high)
{
  vec4 box = (vec4(low, high) - 0.5) / float(u_resolution);
  float at = float(layer);
  vec4 above = textureLod(u_basis, vec3(box.zw, at), 0.0) - textureLod(u_basis, vec3(box.xw, at), 0.0);
  vec4 below = textureLod(u_basis, vec3(box.zy, at), 0.0) - textureLod(u_basis, vec3(box.xy, at), 0.0);
  return (above - below) / ((high.x - low.x) * (high.y - low.y));
}
#else
uniform usampler2DArray u_basis;

vec4 csm_mean(int layer, vec2 low, vec2 high)
{
  vec4 box = vec4(low, high) - 1.0;
  vec4 part = fract(box);
  ivec4 xs = min(ivec4(box.xxzz) + ivec4(0, 1, 0, 1), u_resolution - 1);
  ivec4 ys = min(ivec4(box.yyww) + ivec4(0, 1, 0, 1), u_resolution - 1);
  /* The table is interpolated at the box's corners, but only after the integers were subtracted. */
  uvec4 first = texelFetch(u_basis, ivec3(xs.x, ys.x, layer), 0);
  uvec4 a = texelFetch(u_basis, ivec3(xs.y, ys.x, layer), 0) - first;
  uvec4 b = texelFetch(u_basis, ivec3(xs.z, ys.x, layer), 0) - first;
  uvec4 c = texelFetch(u_basis, ivec3(xs.w, ys.x, layer), 0) - first;
  vec4 sum = vec4(0.0);
  for (int row = 1; row < 4; row++) {
    int y = row == 1 ? ys.y : row == 2 ? ys.z : ys.w;
    uvec4 left = texelFetch(u_basis, ivec3(xs.x, y, layer), 0);
    vec4 across = vec4(ivec4(texelFetch(u_basis, ivec3(xs.y, y, layer), 0) - left - a)) * -part.x +
                  vec4(ivec4(texelFetch(u_basis, ivec3(xs.z, y, layer), 0) - left - b)) * (1.0 - part.z) +
                  vec4(ivec4(texelFetch(u_basis, ivec3(xs.w, y, layer), 0) - left - c)) * part.z;
    sum += across * (row == 1 ? -part.y : row == 2 ? 1.0 - part.w : part.w);
  }
  return sum / ((high.x - low.x) * (high.y - low.y) * csm_fixed_point());
}
#endif
#else
uniform sampler2DArray u_basis;

#define PROBES 5

vec4 csm_level(int layer, vec2 at, int mip)
{
  float size = float(u_resolution >> mip);
  at = clamp(at * size / float(u_resolution), 0.5, size - 0.5) + vec2(csm_level_corner(mip));
  return textureLod(u_basis, vec3(at / vec2(textureSize(u_basis, 0).xy), float(layer)), 0.0);
}

/* Anisotropic filtering by hand: trilinear probes spread over the box, so that it can be long and thin. */
vec4 csm_mean(int layer, vec2 low, vec2 high)
{
  vec2 size = high - low;
  float width = max(largest(size) / float(PROBES), 0.8 * sqrt(size.x * size.y / float(PROBES)));
  float mip = clamp(log2(width), 0.0, log2(float(u_resolution)) - 1.001);
  vec4 sum = vec4(0.0);
  for (int probe = 0; probe < PROBES; probe++) {
    vec2 place = (vec2(probe, (2 * probe + 3) % PROBES) - 2.0) / float(PROBES);
    vec2 at = 0.5 * (low + high) + place * max(size - 0.5 * width, 0.0);
    sum += mix(csm_level(layer, at, int(mip)), csm_level(layer, at, int(mip) + 1), fract(mip));
  }
  return sum / float(PROBES);
}
#endif

#define NOTHING 1e-4 /* A smaller share of a kernel than this is rounding. */
#define DOUBT 0.02 /* So small a share of casters may be ringing alone. */

struct Convolved {
  float covered; /* the share of the kernel where anything casts */
  float blocked; /* the share that is nearer than the receiver: equation 10, convolved */
  float rise;    /* the same sum with each texel times its height over the receiver */
};

/* `d` is the receiver's depth. `known` bounds the kernel, in texels.
 *
 * CSM-Z (equation 8) needs the sum of the test times z. That is d times the sum of the test, less the sum of the test's
 * integral over d. The integral's series has the same basis images as the test's, so none for z are needed. */
Convolved csm_convolve(int map, vec2 centre, vec2 radius, vec4 known, float d)
{
  vec2 low = max(centre - radius, known.xy);
  vec2 high = min(centre + radius, known.zw);
  float area = max((high.x - low.x) * (high.y - low.y), 1e-6);
  /* What lies off the map is empty. A summed-area table has no row before its first. */
  low = clamp(low, 1.0, float(u_resolution) - 0.02);
  high = clamp(high, low + 0.01, vec2(u_resolution));
  vec2 size = high - low;
  float share = min(size.x, size.y) > 0.011 ? min(size.x * size.y / area, 1.0) : 0.0;

  Convolved sums;
  sums.covered = sums.blocked = sums.rise = 0.0;
  vec2 wave = vec2(-sin(PI * d), cos(PI * d));
  vec2 turn = vec2(-2.0 * wave.x * wave.y, wave.y * wave.y - wave.x * wave.x);
  int layers = map >= 0 && share > 0.0 ? u_layers : 0;
  for (int layer = 0; layer < layers; layer++) {
    vec4 basis = csm_mean(map * u_layers + layer, low, high) * share;
    vec2 next = wave * turn.y + vec2(wave.y, -wave.x) * turn.x;
    vec4 terms = u_series.terms[layer];
    sums.blocked += dot(terms.xy, vec2(wave.x, next.x) * basis.xz - vec2(wave.y, next.y) * basis.yw);
    sums.rise -= dot(terms.zw, vec2(wave.y, next.y) * basis.xz + vec2(wave.x, next.x) * basis.yw);
    wave = next * turn.y + vec2(next.y, -next.x) * turn.x;
    if (layer == 0) {
      sums.covered = basis.x;
      sums.blocked += 0.5 * basis.x;
      sums.rise += (0.5 * d + 0.25) * basis.x - 0.5 * basis.y;
      layers = basis.x > NOTHING ? layers : 0;
    }
  }
  return sums;
}

/* Equation 8: the blockers' mean depth falls out of the same series, so no search is needed. Where next to nothing
 * blocks, the quotient is all ringing, and it gives way to the depth `otherwise`. */
float csm_blocker_depth(Convolved sums, float d, float otherwise)
{
  float doubt = DOUBT * sums.covered + 1e-9;
  float blend = sums.blocked > 0.0 ? sums.blocked * sums.blocked / (sums.blocked * sums.blocked + doubt * doubt) : 0.0;
  return mix(otherwise, saturated(d - max(sums.rise, 0.0) / max(sums.blocked, 1e-9)), blend);
}
