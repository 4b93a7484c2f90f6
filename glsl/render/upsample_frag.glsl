/* The draft at full resolution: bilinear among the coarse pixels that lie on the same surface. */

#include "lib/surface_lib.glsl"

uniform sampler2D u_coarse;
uniform sampler2D u_coarse_position;
uniform sampler2D u_coarse_normal;
uniform int u_step;
uniform vec4 u_pixel_size;

out vec4 o_light;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  vec2 at = vec2(pixel) / float(u_step);
  ivec2 corner = ivec2(at + 0.01);
  ivec2 last = textureSize(u_coarse, 0) - 1;

  vec4 sum = vec4(0.0);
  float total = 1e-30;
  for (int index = 0; index < 4; index++) {
    ivec2 other = corner + ivec2(index & 1, index >> 1);
    vec2 near = 1.001 - abs(at - vec2(other));
    other = min(other, last);
    vec3 P = texelFetch(u_coarse_position, other, 0).xyz;
    float weight = near.x * near.y * surface_likeness(surface, P, texelFetch(u_coarse_normal, other, 0), width);
    sum += weight * texelFetch(u_coarse, other, 0);
    total += weight;
  }
  o_light = surface.row < 0 ? vec4(0.0) : sum / total;
}
