/* Adds one sample within the pixel to its sum of the diffuse colour, if it lies on what the pixel's centre shows. */

#include "bsdf/pixel_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_centre_position;
uniform sampler2D u_bsdf;

out vec4 o_color;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float counts = float(texelFetch(u_position, pixel, 0).w == texelFetch(u_centre_position, pixel, 0).w);
  o_color = counts * vec4(pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel, 0)).diffuse, 1.0);
}
