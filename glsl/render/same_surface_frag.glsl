/* Writes the instance id plus one if four coarse pixels lie on one smooth surface, and else -1. */

#include "lib/surface_lib.glsl"

uniform vec4 u_pixel_size;

out float o_instance_id;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  o_instance_id = float(surface.instance_id + 1);
  for (int index = 1; index < 4; index++) {
    ivec2 other = min(pixel + ivec2(index & 1, index >> 1), textureSize(u_normal, 0) - 1);
    vec4 position = texelFetch(u_position, other, 0);
    bool is_alike = surface.instance_id < 0 || position.w != o_instance_id || surface_likeness(surface, position, texelFetch(u_normal, other, 0), width) > 0.9;
    o_instance_id = is_alike && position.w == o_instance_id ? o_instance_id : -1.0;
  }
}
