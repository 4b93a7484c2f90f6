/* Adds up the samples that are spread over each 3 x 3 block, without crossing an edge. */

#include "lib/surface_lib.glsl"

uniform sampler2D u_shadow;
uniform vec4 u_pixel_size;

out vec4 o_shadow;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  ivec2 last = textureSize(u_shadow, 0) - 1;
  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  o_shadow = vec4(0.0);
  for (int index = 0; index < 9; index++) {
    ivec2 other = clamp(pixel + ivec2(index % 3, index / 3) - 1, ivec2(0), last);
    vec4 P = texelFetch(u_position, other, 0);
    o_shadow += texelFetch(u_shadow, other, 0) * surface_likeness(surface, P, texelFetch(u_normal, other, 0), width);
  }
}
