/* The draft at full resolution: bilinear among the coarse pixels that lie on the same surface. */

#include "lib/surface_lib.glsl"

uniform sampler2D u_coarse;
uniform sampler2D u_coarse_position;
uniform sampler2D u_coarse_normal;
uniform sampler2D u_smooth;
uniform int u_step;
uniform vec4 u_pixel_size;

out vec4 o_light;

float upsample_likeness(ivec2 pixel, ivec2 other)
{
  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  vec3 P = texelFetch(u_coarse_position, other, 0).xyz;
  return surface.row < 0 ? 0.0 : surface_likeness(surface, P, texelFetch(u_coarse_normal, other, 0), width);
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec2 at = vec2(pixel) / float(u_step);
  vec2 size = vec2(textureSize(u_coarse, 0));
  ivec2 corner = ivec2(at + 0.01);
  o_light = textureLod(u_coarse, min(at + 0.5, size - 0.5) / size, 0.0);
  bool is_edge = texelFetch(u_smooth, corner, 0).x != texelFetch(u_normal, pixel, 0).w;
  vec4 sum = vec4(0.0);
  float total = 1e-30;
  for (int index = 0; index < (is_edge ? 4 : 0); index++) {
    ivec2 other = corner + ivec2(index & 1, index >> 1);
    vec2 near = 1.001 - abs(at - vec2(other));
    other = min(other, ivec2(size) - 1);
    float weight = near.x * near.y * upsample_likeness(pixel, other);
    sum += weight * texelFetch(u_coarse, other, 0);
    total += weight;
  }
  o_light = is_edge ? sum / total : o_light;
}
