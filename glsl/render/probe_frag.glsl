/* One pixel from each cell of a grid, as two texels. It is jittered, so that no thin upright thing is missed. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform ivec2 u_grid;

out vec4 o_value;

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  vec2 place = vec2(texel.x / 2, texel.y);
  place += fract(place.yx * GOLDEN + 0.3) * 0.999;
  ivec2 pixel = ivec2(place / vec2(u_grid) * vec2(textureSize(u_position, 0)));
  o_value = texel.x % 2 == 0 ? texelFetch(u_position, pixel, 0) : texelFetch(u_normal, pixel, 0);
}
