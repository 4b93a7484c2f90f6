/* One pass of the drafts' filter, which blurs a signal only as far as it is blurred in truth.
 *
 * A penumbra, a bounce and a rough reflection all change over a distance that follows from how far their rays went. That
 * is the reach, in pixels. The passes' strides double, as in the à-trous transform, and a tap counts only within the
 * reach. The signal is premultiplied by a weight in alpha.
 *
 * A SHADOW has a reach only where rays were blocked, so the passes spread that too. A LOBE's reach is on the screen and in
 * the plane of incidence. Across that it shrinks with the cosine to the eye, which draws reflections out into streaks. */

#include "lib/camera_lib.glsl"
#include "rays/guide_lib.glsl"

uniform sampler2D u_signal;
uniform sampler2D u_guide;
uniform sampler2D u_face;
uniform ivec2 u_steps;  /* These are the taps' stride, and the view's pixels to one of the signal's. */
uniform vec2 u_reaches; /* These are the least reach, and a factor on each. */
uniform float u_rays;   /* Two shadows are kept apart if they differ by more than the noise of this many rays. */

out vec4 o_signal;
#ifdef SHADOW
out vec4 o_guide;
#endif

/* The pixel that is filtered. Its lengths are in its own widths. */
struct Centre {
  vec4 signal;
  vec4 guide;
  vec3 N;
  vec3 Ng;
  vec3 per_depth;   /* The camera's ray goes this far for each unit of depth, */
  mat2x3 per_pixel; /* and changes by this from pixel to pixel. */
  vec3 across;      /* It is at right angles to the plane of incidence. */
  float cosine_squared;
};

struct Sums {
  vec4 signal;
  vec2 reach;
  float weight;
};

/* Returns how far two shadows differ, in variances of one ray. */
float blur_contrast(vec4 own, vec4 other)
{
  vec2 lit = vec2(own.g / max(own.a, 1e-20), other.g / max(other.a, 1e-20));
  float mean = 0.5 * (lit.x + lit.y);
  return min(own.a, other.a) > 0.0 ? (lit.x - lit.y) * (lit.x - lit.y) / (mean * abs(1.0 - mean) + 0.02) : 0.0;
}

ivec2 blur_tap(ivec2 way)
{
  return clamp(ivec2(gl_FragCoord.xy) + way * u_steps.x, ivec2(0), textureSize(u_signal, 0) - 1);
}

/* Tells if all the taps are fully lit, or all fully dark. */
bool blur_is_even(vec4 own)
{
  vec4 sum = vec4(0.0);
  for (int index = 0; index < 9; index++) {
    sum += texelFetch(u_signal, blur_tap(ivec2(index % 3, index / 3) - 1), 0);
  }
  return own.a > 0.0 && (brightest(sum.rgb) == 0.0 || all(equal(sum.rgb, sum.aaa)));
}

void blur_add(inout Sums sums, Centre centre, ivec2 way, float weight)
{
  ivec2 other = blur_tap(way);
  vec4 signal = texelFetch(u_signal, other, 0);
  vec4 guide = texelFetch(u_guide, other, 0);
  vec2 pixels = vec2(other) - floor(gl_FragCoord.xy);
  vec3 offset = centre.per_depth * (guide.x - centre.guide.x) + centre.per_pixel * pixels * mix(1.0, guide.x, u_camera[3].w);
  float squared = dot(offset, offset);
#ifdef SHADOW
  squared *= exp2(-2.0 * (centre.guide.w + guide.w + 6e-4) / (centre.guide.z + guide.z + 1e-4));
  float unlike = u_rays * blur_contrast(centre.signal, signal);
#else
#ifdef LOBE
  float aside = dot(offset, centre.across);
  squared = (squared - aside * aside) * centre.cosine_squared + aside * aside / centre.cosine_squared;
#endif
  squared *= centre.guide.w * guide.w;
  vec3 turn = guide_vector(guide.z) - guide_vector(centre.guide.z);
  float unlike = 16.0 * dot(turn, turn);
#endif
  /* Within the least reach, a tap counts however much the surface is foreshortened. */
  float far = min(squared / (u_reaches.y * u_reaches.y), dot(pixels, pixels) / (u_reaches.x * u_reaches.x));
  float facing = clamp(dot(centre.N, guide_vector(guide.y)) * 2.0 - 1.0, 0.0, 1.0);
  float off_plane = dot(offset, centre.Ng) * dot(offset, centre.Ng) / float(u_steps.x);
  weight *= guide.y > 0.0 ? exp2(-far - unlike) * (facing * facing + 1e-3) / (1.0 + off_plane * off_plane) : 0.0;
  sums.signal += weight * signal;
  sums.reach += weight * guide.zw;
  sums.weight += weight;
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Centre centre;
  centre.guide = texelFetch(u_guide, pixel, 0);
  o_signal = vec4(0.0);
#ifdef SHADOW
  o_guide = centre.guide;
#endif
  if (centre.guide.y == 0.0) {
    return;
  }
  centre.signal = o_signal = texelFetch(u_signal, pixel, 0);
#ifdef SHADOW
  if (u_rays > 0.0 && blur_is_even(centre.signal)) {
    return;
  }
#endif
  centre.N = guide_vector(centre.guide.y);
  centre.Ng = texelFetch(u_face, pixel, 0).xyz;
  vec3 per_depth = camera_per_depth(vec2(pixel * u_steps.y) + 0.5);
  float view_width = length(u_camera[1].xyz) * mix(1.0, centre.guide.x, u_camera[3].w);
  centre.per_depth = per_depth / (view_width * float(u_steps.y));
  centre.per_pixel = mat2x3(u_camera[1].xyz / view_width, u_camera[2].xyz / view_width);
  centre.across = unit(cross(centre.N, per_depth));
  centre.cosine_squared = max(dot(centre.N, per_depth) * dot(centre.N, per_depth) / dot(per_depth, per_depth), 0.02);

  Sums sums;
  sums.signal = 4.0 * centre.signal;
  sums.reach = 4.0 * centre.guide.zw;
  sums.weight = 4.0;
  for (int side = -1; side <= 1; side += 2) {
    blur_add(sums, centre, ivec2(side, 0), 2.0);
    blur_add(sums, centre, ivec2(0, side), 2.0);
    blur_add(sums, centre, ivec2(side, side), 1.0);
    blur_add(sums, centre, ivec2(side, -side), 1.0);
  }
  o_signal = sums.signal / sums.weight;
#ifdef SHADOW
  o_guide = vec4(centre.guide.xy, sums.reach / sums.weight);
#endif
}
