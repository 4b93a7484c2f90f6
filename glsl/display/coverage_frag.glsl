/* Gives one sample within the pixel to the neighbour whose centre shows the most similar surface. */

#include "display/match_lib.glsl"

uniform vec2 u_offset;

out vec4 o_counts; /* Each byte counts a side in its low half, and a corner in its high half. */

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  vec4 bsdf = vec4(0.0);
#ifdef MATERIALS
  bsdf = texelFetch(u_bsdf, pixel, 0);
#endif
  float best = match(surface, bsdf, pixel);
  int chosen = 8;
  int count = best > 0.9 ? 0 : 8;
  for (int index = 0; index < count; index++) {
    vec2 away = vec2(neighbour(index)) - u_offset;
    float score = match(surface, bsdf, pixel + neighbour(index)) * (1.0 - 0.05 * dot(away, away));
    chosen = score > best ? index : chosen;
    best = max(best, score);
  }
  o_counts = vec4(equal(ivec4(chosen & 3), ivec4(0, 1, 2, 3))) * (chosen < 4 ? 1.0 : chosen < 8 ? 16.0 : 0.0) / 255.0;
}
