/* One pass of the filter for beams_frag's shadow. Its taps lie along the shafts. Where those have no one direction, as
 * under a sky or beside a large lamp, a pass may turn its taps across them. */

#include "fog/likeness_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_shadow;
uniform sampler2D u_way;
uniform vec2 u_taps; /* They are this many pixels apart, and turn by at most this angle. */

out vec4 o_shadow;

#define REACH 3

void main()
{
  vec4 own = o_shadow = texelFetch(u_shadow, ivec2(gl_FragCoord.xy), 0);
  vec2 way = texelFetch(u_way, ivec2(gl_FragCoord.xy), 0).xy;
  float turn = u_taps.y * sqrt(saturated(1.0 - length(way)));
  way = unit(vec3(way.x + 1e-6, way.y, 0.0)).xy;
  way = u_taps.x * (way * cos(turn) + vec2(-way.y, way.x) * sin(turn));
  float total = 1.0;
  for (int index = 0; index < (own.a > 0.0 ? 2 * REACH : 0); index++) {
    float steps = float(index - REACH + int(index >= REACH));
    vec4 other = texelFetch(u_shadow, clamp(ivec2(gl_FragCoord.xy + way * steps), ivec2(0), textureSize(u_shadow, 0) - 1), 0);
    float weight = fog_likeness(own.a, other.a) * (1.0 - 0.06 * steps * steps);
    o_shadow.rgb += weight * other.rgb;
    total += weight;
  }
  o_shadow.rgb /= total;
}
