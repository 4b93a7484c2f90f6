/* One pass of the filter for beams_frag's shadow. Its taps lie along the shafts. Where those have no one direction, as
 * under a sky or beside a large lamp, a pass may turn its taps across them. The last pass always does, and keeps the
 * shafts' edges by their contrast. */

#include "fog/likeness_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_shadow;
uniform sampler2D u_guide;
/* The taps are x pixels apart. They turn by the angle y, and by up to z more. A difference of the shadows counts by w. */
uniform vec4 u_taps;

out vec4 o_shadow;

#define REACH 3

void main()
{
  vec3 guide = texelFetch(u_guide, ivec2(gl_FragCoord.xy), 0).xyz;
  vec4 own = o_shadow = texelFetch(u_shadow, ivec2(gl_FragCoord.xy), 0);
  float lit = luminance(own.rgb) / max(own.a, 1e-9);
  float turn = u_taps.y + u_taps.z * sqrt(saturated(1.0 - length(guide.xy)));
  vec2 way = unit(vec3(guide.x + 1e-6, guide.y, 0.0)).xy;
  way = u_taps.x * (way * cos(turn) + vec2(-way.y, way.x) * sin(turn));
  float total = 1.0;
  for (int index = 0; index < (guide.z > 0.0 ? 2 * REACH : 0); index++) {
    float steps = float(index - REACH + int(index >= REACH));
    ivec2 texel = clamp(ivec2(gl_FragCoord.xy + way * steps), ivec2(0), textureSize(u_shadow, 0) - 1);
    vec4 other = texelFetch(u_shadow, texel, 0);
    float its = luminance(other.rgb) / max(other.a, 1e-9);
    float contrast = (lit - its) * (lit - its) / (lit + its + 0.02);
    float weight = fog_likeness(guide.z, texelFetch(u_guide, texel, 0).z) * (1.0 - 0.06 * steps * steps) * exp2(-u_taps.w * contrast);
    o_shadow += weight * other;
    total += weight;
  }
  o_shadow /= total;
}
