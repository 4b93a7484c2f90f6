/* Anti-aliases a picture that was shaded at its pixels' centres. */

#include "display/neighbour_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_picture;
uniform sampler2D u_counts; /* coverage_frag's */
uniform float u_share; /* One sample has this weight. */

#define FAINTEST_EDGE 0.05

/* Mixes a pixel with its neighbours, by the shares of it that look like each. */
vec4 resolve_by_coverage(ivec2 pixel)
{
  ivec4 counts = ivec4(texelFetch(u_counts, pixel, 0) * 255.0 + 0.5);
  vec4 sides = vec4(counts & 15) * u_share;
  vec4 corners = vec4(counts >> 4) * u_share;
  float given = dot(sides + corners, vec4(1.0));
  vec4 color = (1.0 - given) * texelFetch(u_picture, pixel, 0);
  if (given > 0.0) {
    for (int index = 0; index < (given > 0.0 ? 8 : 0); index++) {
      float share = (index < 4 ? sides : corners)[index & 3];
      if (share > 0.0) {
        color += share * texelFetch(u_picture, clamp(pixel + neighbour(index), ivec2(0), textureSize(u_picture, 0) - 1), 0);
      }
    }
  }
  return color;
}

vec4 resolve_tap(vec2 offset)
{
  return textureLod(u_picture, (gl_FragCoord.xy + offset) / vec2(textureSize(u_picture, 0)), 0.0);
}

/* Blurs a pixel along the edge that it lies on, after Lottes' FXAA (2009). It serves until the coverage is known. */
vec4 resolve_by_edges(ivec2 pixel, float amount)
{
  vec4 own = texelFetch(u_picture, pixel, 0);
  if (amount == 0.0) {
    return own;
  }
  mat4 corners = mat4(resolve_tap(vec2(-0.5)), resolve_tap(vec2(0.5, -0.5)), resolve_tap(vec2(-0.5, 0.5)), resolve_tap(vec2(0.5)));
  vec4 levels = sqrt(abs(vec4(0.2126, 0.7152, 0.0722, 0.0) * corners));
  /* A picture of shadows alone has its edges in alpha. */
  levels = dot(levels, levels) > 0.0 ? levels : vec4(0.0, 0.0, 0.0, 1.0) * corners;
  vec2 along = vec2(levels.z + levels.w - levels.x - levels.y, levels.x + levels.z - levels.y - levels.w);
  float contrast = length(along) / (dot(levels, vec4(0.25)) + 1e-30);
  if (contrast < FAINTEST_EDGE) {
    return own;
  }
  along /= largest(abs(along)) + 1e-30;
  vec4 blurred = 0.2 * corners * vec4(0.5) + 0.3 * (resolve_tap(1.5 * along) + resolve_tap(-1.5 * along));
  /* In a thin line the direction is unsure, and the far taps may have left it. */
  vec4 low = min(min(min(corners[0], corners[1]), min(corners[2], corners[3])), own);
  vec4 high = max(max(max(corners[0], corners[1]), max(corners[2], corners[3])), own);
  return mix(own, clamp(blurred, low, high), 0.6 * amount * smoothstep(FAINTEST_EDGE, 0.25, contrast));
}
