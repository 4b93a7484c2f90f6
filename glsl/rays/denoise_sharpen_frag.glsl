/* Halving and doubling again blur by a variance of a quarter of a texel. This takes that out beforehand. */

#include "lib/math_lib.glsl"
#include "rays/denoise_lib.glsl"

uniform sampler2D u_shadow;

out vec4 o_shadow; /* a plain ratio, and its weight */

#define AMOUNT 0.125

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  ivec2 last = textureSize(u_shadow, 0) - 1;
  Surface surface = surface_at(texel * u_stride);
  vec4 own = texelFetch(u_shadow, texel, 0);
  vec3 shadow = own.rgb / max(own.a, 1e-30);
  vec3 curvature = vec3(0.0);
  for (int axis = 0; axis < 2; axis++) {
    ivec2 before = max(texel - ivec2(axis, 1 - axis), ivec2(0));
    ivec2 after = min(texel + ivec2(axis, 1 - axis), last);
    vec4 a = texelFetch(u_shadow, before, 0);
    vec4 b = texelFetch(u_shadow, after, 0);
    bool is_smooth = min(a.a, b.a) > 0.0 && min(pyramid_likeness(surface, texel * u_stride, before), pyramid_likeness(surface, texel * u_stride, after)) > 0.5;
    curvature += is_smooth ? a.rgb / a.a + b.rgb / b.a - 2.0 * shadow : vec3(0.0);
  }
  o_shadow = min(vec4(shadow - AMOUNT * curvature, own.a) * HALF_ROUNDING, 6e4);
}
