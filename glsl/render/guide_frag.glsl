/* Each pixel's weights for the four coarse pixels around it: bilinear among those that lie on the same surface. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_coarse_position;
uniform sampler2D u_coarse_normal;
uniform sampler2D u_smooth;
uniform int u_step;
uniform vec4 u_pixel_size;

out vec4 o_weights;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  ivec2 corner = ivec2(gl_FragCoord.xy / float(u_step));
  vec2 far = vec2(pixel - corner * u_step) / float(u_step) + 1e-3;
  vec2 near = 1.002 - far;
  vec4 weights = vec4(near.x, far.x, near.x, far.x) * vec4(near.yy, far.yy);

  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  bool is_edge = texelFetch(u_smooth, corner, 0).x != float(surface.instance_id + 1);
  for (int index = 0; index < (is_edge ? 4 : 0); index++) {
    ivec2 other = min(corner + ivec2(index & 1, index >> 1), textureSize(u_smooth, 0) - 1);
    vec4 P = texelFetch(u_coarse_position, other, 0);
    float likeness = surface_likeness(surface, P, texelFetch(u_coarse_normal, other, 0), width);
    weights *= mix(vec4(1.0), vec4(likeness), equal(ivec4(index), ivec4(0, 1, 2, 3)));
  }
  o_weights = surface.instance_id < 0 ? vec4(0.0) : weights / max(largest(max(weights.xy, weights.zw)), 1e-30);
}
