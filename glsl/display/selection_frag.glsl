/* Both sides of a selected object's edge: 1, or 2 for the active object, whose marks are negative. */

#include "display/neighbour_lib.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_marks;

out float o_outline;

float mark_at(ivec2 pixel)
{
  int instance_id = int(texelFetch(u_position, clamp(pixel, ivec2(0), textureSize(u_position, 0) - 1), 0).w) - 1;
  return instance_id < 0 ? 0.0 : texelFetch(u_marks, table_texel(instance_id), 0).x;
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float own = mark_at(pixel);
  o_outline = 0.0;
  for (int index = 0; index < 4; index++) {
    float other = mark_at(pixel + neighbour(index));
    o_outline = max(o_outline, other == own ? 0.0 : min(own, other) < 0.0 ? 2.0 : 1.0);
  }
}
