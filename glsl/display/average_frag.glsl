/* Adds one sample within the pixel to its sums of colour and glow, if it lies on what the pixel's centre shows. */

#include "lib/paint_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_centre_position;
uniform sampler2D u_paint;
uniform sampler2D u_glow;

out vec4 o_color;
out vec4 o_glow;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float counts = float(texelFetch(u_position, pixel, 0).w == texelFetch(u_centre_position, pixel, 0).w);
  o_color = counts * vec4(paint_unpacked(texelFetch(u_paint, pixel, 0)).diffuse, 1.0);
  o_glow = counts * min(texelFetch(u_glow, min(pixel, textureSize(u_glow, 0) - 1), 0), 7e3);
}
