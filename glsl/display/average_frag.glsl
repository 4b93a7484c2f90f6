/* Adds one sample within the pixel to its sums of colour and emission, if it lies on what the pixel's centre shows. */

#include "bsdf/pixel_lib.glsl"

uniform sampler2D u_position;
uniform sampler2D u_centre_position;
uniform sampler2D u_bsdf;
uniform sampler2D u_emission;

out vec4 o_color;
out vec4 o_emission;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float counts = float(texelFetch(u_position, pixel, 0).w == texelFetch(u_centre_position, pixel, 0).w);
  o_color = counts * vec4(pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel, 0)).diffuse, 1.0);
  o_emission = counts * min(texelFetch(u_emission, min(pixel, textureSize(u_emission, 0) - 1), 0), 7e3);
}
