/* Multiplies beams_frag's light by its shadow, and averages that over neighbours, whose samples are stratified. */

#include "fog/likeness_lib.glsl"

uniform sampler2D u_light;
uniform sampler2D u_shadow;
uniform sampler2D u_guide;

out vec4 o_light;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float reach = texelFetch(u_guide, pixel, 0).z;
  float depth = texelFetch(u_guide, pixel, 0).w;
  vec4 sum = vec4(0.0);
  for (int index = 0; index < 9; index++) {
    ivec2 way = ivec2(index % 3, index / 3) - 1;
    ivec2 other = clamp(pixel + way, ivec2(0), textureSize(u_light, 0) - 1);
    vec2 its = texelFetch(u_guide, other, 0).zw;
    vec4 shadow = texelFetch(u_shadow, other, 0);
    /* A beam's own edge is smoothed, and that of a surface before it is not. */
    float likeness = max(fog_likeness(depth, its.y), fog_likeness(reach, its.x));
    sum += likeness / float((1 + 3 * abs(way.x)) * (1 + 3 * abs(way.y))) * vec4(texelFetch(u_light, other, 0).rgb * shadow.rgb / max(shadow.a, 1e-9), 1.0);
  }
  o_light = vec4(sum.rgb / max(sum.a, 1e-9), 0.0);
}
