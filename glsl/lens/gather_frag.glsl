/* Blurs a shrunk picture by its circles of confusion, in two layers.
 *
 * A pixel's own layer is the mean of what its own circle holds, but for nearer surfaces, behind which a lens would see.
 * Those spread over it as far as their own circles reach (scatter as gather, Jimenez 2014). */

#include "lib/math_lib.glsl"

uniform sampler2D u_color;
uniform sampler2D u_confusion;
uniform sampler2D u_nearest;
/* Each tap has its place in an aperture of radius one, and its share of the way to the rim. */
layout(std140) uniform vec4 u_taps[MOST_LENS_TAPS];
uniform int u_tap_count;

out vec4 o_color;   /* It is multiplied by the weight. */
out vec4 o_weights; /* These are the weight, the share that nearer surfaces cover, and the radius of the wider gather. */

ivec2 gather_texel(vec2 offset)
{
  return clamp(ivec2(gl_FragCoord.xy - offset), ivec2(0), textureSize(u_color, 0) - 1);
}

/* A surface with a smaller circle than this is a nearer one. A slope is not. */
float gather_nearer_below(float radius)
{
  return radius - 0.5 - 0.3 * abs(radius);
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float own = texelFetch(u_confusion, pixel, 0).x;
  float limit = gather_nearer_below(own);

  /* 1. The own layer. Shrinking has blurred it by one pixel already, and smooth_frag adds more. */
  float radius = sign(own) * sqrt(max(own * own * (1.0 - LENS_SMOOTHING * LENS_SMOOTHING) - 1.0, 0.0));
  vec4 color = texelFetch(u_color, pixel, 0);
  float count = 1.0;
  for (int index = 0; index < (abs(radius) > 0.5 ? u_tap_count : 0); index++) {
    ivec2 other = gather_texel(radius * u_taps[index].xy);
    float weight = step(limit, texelFetch(u_confusion, other, 0).x);
    color += weight * texelFetch(u_color, other, 0);
    count += weight;
  }

  /* 2. The nearer layer. A tap stands for an equal share of the circle that is searched. */
  float nearest = texelFetch(u_nearest, pixel / LENS_TILE, 0).x;
  float searched = nearest >= limit ? 0.0 : -nearest > limit ? nearest : limit;
  vec4 near_color = vec4(0.0);
  vec2 near_sums = vec2(0.0);
  for (int index = 0; index < (abs(searched) > 0.5 ? u_tap_count : 0); index++) {
    ivec2 other = gather_texel(searched * u_taps[index].xy);
    float its = texelFetch(u_confusion, other, 0).x;
    float reach = saturated(abs(its) - abs(searched) * u_taps[index].z + 0.5) * smoothstep(0.5, 1.5, abs(its));
    float weight = its < limit ? reach * searched * searched / (float(u_tap_count) * max(its * its, 1.0)) : 0.0;
    near_color += weight * texelFetch(u_color, other, 0);
    near_sums += weight * vec2(1.0, abs(its));
  }

  float cover = min(near_sums.x, 1.0);
  float left = (1.0 - cover) * min(own * own + 1e-3, 1.0);
  o_color = near_color / max(near_sums.x, 1.0) + left * color / count;
  o_weights = vec4(cover + left, cover, max(abs(own), near_sums.y / max(near_sums.x, 1e-9)), 0.0);
}
