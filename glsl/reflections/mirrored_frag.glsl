/* Averages what the first reflections of each 3 x 3 block met, where their surface is rough. */

#include "lib/surface_lib.glsl"

uniform sampler2D u_mirrored;
uniform vec4 u_pixel_size;

out vec4 o_mirrored;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 own = texelFetch(u_mirrored, pixel, 0);
  if (own.z == 0.0) {
    discard;
  }
  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  vec3 sum = vec3(0.0, 0.0, 1e-9);
  for (int index = 0; index < 9; index++) {
    ivec2 other = clamp(pixel + ivec2(index % 3, index / 3) - 1, ivec2(0), textureSize(u_mirrored, 0) - 1);
    vec4 found = texelFetch(u_mirrored, other, 0);
    sum += vec3(found.xy, 1.0) * found.z * surface_likeness(surface, texelFetch(u_position, other, 0), texelFetch(u_normal, other, 0), width);
  }
  /* They are premultiplied by the share, so that a bilinear read at a surface's edge keeps their values. */
  o_mirrored = vec4(mix(own.xy, sum.xy / sum.z, own.w), 1.0, 0.0) * own.z;
}
