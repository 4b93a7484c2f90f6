/* Multiplies beams_frag's light by its shadow, and averages that over neighbours, whose samples are stratified. */

#include "fog/likeness_lib.glsl"

uniform sampler2D u_light;
uniform sampler2D u_shadow;

out vec4 o_light;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float reach = texelFetch(u_light, pixel, 0).a;
  vec4 light = vec4(0.0, 0.0, 0.0, 1e-20);
  vec4 shadow = light;
  for (int index = 0; index < (reach > 0.0 ? 9 : 0); index++) {
    ivec2 way = ivec2(index % 3, index / 3) - 1;
    ivec2 other = clamp(pixel + way, ivec2(0), textureSize(u_light, 0) - 1);
    vec4 its = texelFetch(u_light, other, 0);
    float weight = fog_likeness(reach, its.a) / float((1 + abs(way.x)) * (1 + abs(way.y)));
    light += weight * vec4(its.rgb, 1.0);
    shadow += weight * vec4(texelFetch(u_shadow, other, 0).rgb, 1.0);
  }
  o_light = vec4(light.rgb / light.a * shadow.rgb / shadow.a, 0.0);
}
