/* The light on the veils, over that on what is behind them. */

#include "render/veil_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_behind;
uniform sampler2D u_veil;

out vec4 o_light;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 position = texelFetch(u_position, pixel, 0);
  float share = veil_share(veil_opacity(pixel, position), position);
  o_light = mix(texelFetch(u_behind, pixel, 0), texelFetch(u_veil, pixel, 0), share);
}
