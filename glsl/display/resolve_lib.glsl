/* A pixel mixed with its neighbours, by the shares of it that look like each. */

#include "display/neighbour_lib.glsl"

uniform sampler2D u_picture;
uniform sampler2D u_counts; /* coverage_frag's */
uniform float u_share; /* One sample has this weight. */

vec4 resolve(ivec2 pixel)
{
  ivec4 counts = ivec4(texelFetch(u_counts, pixel, 0) * 255.0 + 0.5);
  vec4 sides = vec4(counts & 15) * u_share;
  vec4 corners = vec4(counts >> 4) * u_share;
  float given = dot(sides + corners, vec4(1.0));
  /* The pixel itself is the loop's first turn, as Mesa pays for one turn even of a loop that has none. */
  vec4 color = vec4(0.0);
  int index = 8;
  do {
    ivec2 other = clamp(pixel + neighbour(index), ivec2(0), textureSize(u_picture, 0) - 1);
    color += texelFetch(u_picture, other, 0) * (index == 8 ? 1.0 - given : (index < 4 ? sides : corners)[index & 3]);
    index--;
  } while (index >= 0 && given > 0.0);
  return color;
}
