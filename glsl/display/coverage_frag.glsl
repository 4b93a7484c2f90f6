/* Gives one sample within the pixel to the neighbour whose centre shows the most similar surface. */

#include "display/neighbour_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_centre_position;
uniform sampler2D u_centre_normal;
uniform vec4 u_pixel_size;
uniform vec2 u_offset;

out vec4 o_counts; /* Each byte counts a side in its low half, and a corner in its high half. */

float match(Surface surface, ivec2 pixel)
{
  pixel = clamp(pixel, ivec2(0), textureSize(u_centre_position, 0) - 1);
  vec4 position = texelFetch(u_centre_position, pixel, 0);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  float likeness = surface_likeness(surface, position, texelFetch(u_centre_normal, pixel, 0), width);
  return int(position.w) - 1 != surface.instance_id ? 0.0 : surface.instance_id < 0 ? 1.0 : likeness;
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  float best = match(surface, pixel);
  int chosen = 8;
  int count = best > 0.9 ? 0 : 8;
  for (int index = 0; index < count; index++) {
    vec2 away = vec2(neighbour(index)) - u_offset;
    float score = match(surface, pixel + neighbour(index)) * (1.0 - 0.05 * dot(away, away));
    chosen = score > best ? index : chosen;
    best = max(best, score);
  }
  o_counts = vec4(equal(ivec4(chosen & 3), ivec4(0, 1, 2, 3))) * (chosen < 4 ? 1.0 : chosen < 8 ? 16.0 : 0.0) / 255.0;
}
