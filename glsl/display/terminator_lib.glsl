/* A shadow is a share of the light, so it jumps where a surface turns away from the last lamp. This eases the jump. */

#include "lib/light_struct.glsl"
#include "lib/surface_lib.glsl"

layout(std140) uniform Cell u_sources[FEW_LAMPS];

/* The shadow fades in over this range of cosines. */
#define TERMINATOR 0.25

float terminator_cosine(Cell source, vec3 P, vec3 N)
{
  vec3 offset = source.origin.xyz - P * source.origin.w;
  vec2 rim = vec2(dot(N, source.axis_u.xyz), dot(N, source.axis_v.xyz));
  return (dot(N, offset) + length(rim)) * inversesqrt(dot(offset, offset) + 1e-30);
}

float terminator_fade(vec3 P, ivec2 pixel)
{
  vec3 N = texelFetch(u_normal, pixel, 0).xyz;
  float cosine = terminator_cosine(u_sources[0], P, N);
#ifdef MORE_SOURCES
  for (int index = 1; index < FEW_LAMPS; index++) {
    cosine = max(cosine, terminator_cosine(u_sources[index], P, N));
  }
#endif
  return smoothstep(0.0, TERMINATOR, cosine);
}
