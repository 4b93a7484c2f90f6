/* The light on the transparent surfaces, over that on what is behind them. */

#include "render/transparent_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_behind;
uniform sampler2D u_transparent;

out vec4 o_light;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 position = texelFetch(u_position, pixel, 0);
  float share = transparent_share(transparent_opacity(pixel, position), position);
  o_light = mix(texelFetch(u_behind, pixel, 0), texelFetch(u_transparent, pixel, 0), share);
}
