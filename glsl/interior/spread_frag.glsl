/* Spreads light under the skin along one axis of the screen, by Burley's profile, within one object. The LAST pass of
 * the direct light leaves what stays in front. The light that comes THROUGH is all spread, and by at least a few pixels,
 * which also takes the noise out of hair's. */

#include "interior/layout_lib.glsl"
#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_light;
uniform sampler2D u_unspread;
uniform sampler2D u_profile;
uniform sampler2D u_kept;
uniform vec4 u_pixel_size;
uniform ivec3 u_way; /* It has the axis, and the light's pixels to one of the profile's. */
uniform vec2 u_least; /* These are the least d of the light that comes through skin, and through hair. */

out vec4 o_light;

/* The taps on each side lie in a geometric series, up to this many of the widest channel's d. */
#define TAPS 8
#define RATIO 1.6
#ifdef THROUGH
/* Light that has come through has lost the profile's sharp peak. */
#define WIDEST 3.5
#define PEAK 1.4
#else
#define WIDEST 8.0
#define PEAK 0.8
#endif

/* Returns the share of the profile that lies further than a distance along one axis. It is a fit to the integral of
 * Bessel's K0, for the two lobes. `steepness` is d to the power of minus the peak. */
vec3 spread_tail(vec3 steepness, float pixels)
{
  vec3 x = steepness * pow(pixels, PEAK);
  return 0.25 * exp(-1.55 * x) + 0.75 * exp(-0.644 * x);
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 profile = texelFetch(u_profile, pixel / u_way.z, 0);
  o_light = texelFetch(u_light, pixel, 0);
  if (profile.w == 0.0) {
    return;
  }
  bool is_hair = interior_is_hair(profile);
  vec3 d = is_hair ? vec3(1e-3) : max(profile.rgb * float(u_way.z), 1e-3);
#ifdef THROUGH
  d = vec3(max(brightest(d), is_hair ? u_least.y : u_least.x));
#endif
  vec4 position = texelFetch(u_position, pixel, 0);
  float width = abs(dot(u_pixel_size, vec4(position.xyz, 1.0)));
  vec3 steepness = pow(d, vec3(-PEAK));
  float farthest = min(WIDEST * brightest(d), 0.125 * float(textureSize(u_light, 0).y));
  float place = farthest * pow(RATIO, 0.5 * dither(vec2(pixel + u_first_pixel)) - float(TAPS) + 0.75);
  float edge = 0.5;
  vec3 tail = spread_tail(steepness, edge);
  vec3 total = 2.0 * (1.0 - tail);
  vec3 sum = total * o_light.rgb;
  for (int index = 0; index < (farthest > 0.5 ? min(TAPS, int(farthest) + 1) : 0); index++) {
    float offset = max(floor(place + 0.5), float(index + 1));
    place *= RATIO;
    edge = 0.5 * (offset + max(floor(place + 0.5), float(index + 2)));
    vec3 share = tail;
    tail = spread_tail(steepness, edge);
    for (int side = -1; side <= 1; side += 2) {
      ivec2 other = clamp(pixel + u_way.xy * side * int(offset), ivec2(0), textureSize(u_light, 0) - 1);
      vec4 its = texelFetch(u_position, other, 0);
      /* A surface that slopes away or lies behind is further than it looks. */
      float beyond = is_hair ? 0.0 : max(distance(its.xyz, position.xyz) / width - offset, 0.0);
      vec3 weight = its.w == position.w ? (share - tail) * exp(-0.5 * beyond / d) : vec3(0.0);
      sum += weight * texelFetch(u_light, other, 0).rgb;
      total += weight;
    }
  }
  o_light.rgb = sum / total;
#ifdef LAST
  o_light.rgb = mix(texelFetch(u_unspread, pixel, 0).rgb, o_light.rgb, max(profile.w, 0.0)) * texelFetch(u_kept, pixel / u_way.z, 0).rgb;
#endif
}
