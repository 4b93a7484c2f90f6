/* One pass of the drafts' filter, which blurs a signal only as far as it is blurred in truth.
 *
 * A penumbra, a bounce and a rough reflection all change over a distance that follows from how far their rays went. That
 * is the reach, held as the logarithm to base two of a count of pixels. The passes' strides double, as in the à-trous
 * transform, and a tap counts only within the reach. The signal is premultiplied by a weight in alpha.
 *
 * A SHADOW has a reach only where rays were blocked, so the passes spread that too. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_signal;
/* The reach is in w, and in xyz is a direction that taps must share. A shadow has the count of its blocked rays in z, and
 * the sum of their reaches in w. */
uniform sampler2D u_reach;
uniform vec4 u_pixel_size;
uniform int u_stride;
uniform vec2 u_reaches; /* These are the least reach, and what is added to each. */
uniform float u_rays;   /* Two shadows are kept apart if they differ by more than the noise of this many rays. */

out vec4 o_signal;
#ifdef SHADOW
out vec4 o_reach;
#endif

/* Returns how far two shadows differ, in variances of one ray. */
float blur_contrast(vec4 own, vec4 other)
{
  vec2 lit = vec2(own.g / max(own.a, 1e-20), other.g / max(other.a, 1e-20));
  float mean = 0.5 * (lit.x + lit.y);
  return min(own.a, other.a) > 0.0 ? (lit.x - lit.y) * (lit.x - lit.y) / (mean * abs(1.0 - mean) + 0.02) : 0.0;
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  vec4 own = texelFetch(u_signal, pixel, 0);
  vec4 own_reach = texelFetch(u_reach, pixel, 0);
#ifdef SHADOW
  bool has_signal = surface.instance_id >= 0;
#else
  bool has_signal = own.a > 0.0;
#endif
  if (!has_signal) {
    discard;
  }
  float width = abs(dot(u_pixel_size, vec4(surface.P, 1.0)));
  vec4 sum = 4.0 * own;
  vec4 reach_sum = 4.0 * own_reach;
  float total = 4.0;
  for (int index = 0; index < 8; index++) {
    int slot = index + index / 4;
    ivec2 way = ivec2(slot % 3, slot / 3) - 1;
    ivec2 other = clamp(pixel + way * u_stride, ivec2(0), textureSize(u_signal, 0) - 1);
    vec4 position = texelFetch(u_position, other, 0);
    vec4 signal = texelFetch(u_signal, other, 0);
    vec4 reach = texelFetch(u_reach, other, 0);
#ifdef SHADOW
    float log_reach = (own_reach.w + reach.w + 6e-4) / (own_reach.z + reach.z + 1e-4);
    float unlike = u_rays * blur_contrast(own, signal);
#else
    float log_reach = 0.5 * (own_reach.w + reach.w);
    float unlike = 16.0 * dot(own_reach.xyz - reach.xyz, own_reach.xyz - reach.xyz);
#endif
    vec3 offset = (position.xyz - surface.P) / width;
    /* Within the least reach, a tap counts however much the surface is foreshortened. */
    float far = min(dot(offset, offset) * exp2(-2.0 * (log_reach + u_reaches.y)), float(u_stride * u_stride) * dot(vec2(way), vec2(way)) * exp2(-2.0 * u_reaches.x));
    float weight = surface_likeness(surface, position, texelFetch(u_normal, other, 0), width * sqrt(float(u_stride)));
    weight *= exp2(-far - unlike) * float(way.x == 0 || way.y == 0 ? 2 : 1);
    sum += weight * signal;
    reach_sum += weight * reach;
    total += weight;
  }
  o_signal = sum / total;
#ifdef SHADOW
  o_reach = reach_sum / total;
#endif
}
