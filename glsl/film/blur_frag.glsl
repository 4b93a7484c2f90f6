/* One level of the edge-avoiding à-trous wavelet transform (Dammertz et al. 2010), for one of the film's layers.
 *
 * The noise in alpha goes through the same weights, so each level knows how much of its detail is noise. With STOPS, taps
 * also count less the more they differ beside their variance, as in SVGF (Schied et al. 2017). FOG has no
 * albedo, so there all pixels weigh the same. */

#include "lib/math_lib.glsl"

uniform sampler2D u_light;
uniform sampler2D u_energies;
uniform sampler2D u_position;
uniform sampler2D u_normal; /* It has a pixel's weight in w, as has the next. */
uniform sampler2D u_end;    /* It is read with SPECULAR. */
uniform vec4 u_pixel_size;
uniform ivec2 u_taps;       /* They reach this many steps to each side, of this many pixels. */
uniform vec2 u_strictness;  /* These weigh a difference of the normals, and one of the light. */

out vec4 o_light;
out vec4 o_energies; /* They are the squares of the detail and of its noise, and the result's variance. */

/* A tap has half its weight this many steps off the pixel's plane. */
#define OFF_PLANE 1.5
#define END_STRICTNESS 6.0

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 position = texelFetch(u_position, pixel, 0);
  vec4 normal = texelFetch(u_normal, pixel, 0);
  vec4 own = texelFetch(u_light, pixel, 0);
  float own_weight = normal.w;
#ifdef SPECULAR
  vec4 end = texelFetch(u_end, pixel, 0);
  own_weight = end.w;
#endif
#ifdef FOG
  own_weight = 1.0;
#endif
  float own_variance = texelFetch(u_energies, pixel, 0).z;
  vec3 per_height = normal.xyz / (OFF_PLANE * float(u_taps.y) * abs(dot(u_pixel_size, vec4(position.xyz, 1.0))) + 1e-30);
  float total = 0.0;
  float variance_sum = 0.0;
  o_light = vec4(0.0);
  for (int y = -u_taps.x; y <= u_taps.x; y++) {
    for (int x = -u_taps.x; x <= u_taps.x; x++) {
      ivec2 other = clamp(pixel + ivec2(x, y) * u_taps.y, ivec2(0), textureSize(u_position, 0) - 1);
      vec4 other_position = texelFetch(u_position, other, 0);
      vec4 other_normal = texelFetch(u_normal, other, 0);
      vec4 light = texelFetch(u_light, other, 0);
      float height = min(position.w, other_position.w) > 0.0 ? dot(other_position.xyz - position.xyz, per_height) : 0.0;
      vec3 turn = other_normal.xyz - normal.xyz;
      float unlike = float(x * x + y * y) / float(u_taps.x * u_taps.x) + u_strictness.x * dot(turn, turn) + height * height;
      float weight = other_normal.w;
#ifdef SPECULAR
      vec4 other_end = texelFetch(u_end, other, 0);
      unlike += END_STRICTNESS * dot(other_end.xyz - end.xyz, other_end.xyz - end.xyz);
      weight = other_end.w;
#endif
#ifdef FOG
      weight = 1.0;
#endif
      float variance = 0.0;
#ifdef STOPS
      variance = texelFetch(u_energies, other, 0).z;
      float contrast = luminance(light.rgb - own.rgb);
      unlike += u_strictness.y * contrast * contrast / (variance + own_variance + 1e-30);
#endif
      weight *= exp2(-unlike);
      o_light += weight * light;
      variance_sum += weight * weight * variance;
      total += weight;
    }
  }
  o_light /= total;
  vec4 detail = (own - o_light) * own_weight;
  o_energies = vec4(luminance(detail.rgb * detail.rgb), detail.a * detail.a, variance_sum / (total * total), 0.0);
}
