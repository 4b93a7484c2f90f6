/* Writes a coarse image at full resolution. */

#include "render/upsample_lib.glsl"

uniform sampler2D u_coarse;

out vec4 o_light;

void main()
{
  vec4 position = texelFetch(u_position, ivec2(gl_FragCoord.xy), 0);
  ivec2 low = upsample_corner();
  ivec2 high = min(low + 1, textureSize(u_coarse, 0) - 1);
  mat4 corners = mat4(texelFetch(u_coarse, low, 0), texelFetch(u_coarse, ivec2(high.x, low.y), 0),
                      texelFetch(u_coarse, ivec2(low.x, high.y), 0), texelFetch(u_coarse, high, 0));
  o_light = position.w > 0.0 ? corners * upsample_weights(upsample_likeness(position)) : vec4(0.0);
}
