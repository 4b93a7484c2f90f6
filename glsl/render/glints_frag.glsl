/* Averages the direct light over neighbours, as far as their shading normals are random texels of a normal map. */

#include "lib/math_lib.glsl"
#include "render/traits_lib.glsl"

uniform sampler2D u_diffuse;
uniform sampler2D u_specular;
uniform sampler2D u_position;
uniform sampler2D u_detail;
uniform ivec3 u_way; /* It has the axis, and the detail's pixels to one of the light's. */

out vec4 o_diffuse;
out vec4 o_specular;

/* The filter is a tent of the first radius. That of the highlights grows to the second with the pixel's footprint. */
#define RADII vec2(2.5, 11.0)

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float size = length(texelFetch(u_detail, pixel * u_way.z, 0).xyz);
  float randomness = ((size > 1.6 ? 0.5 * size : size) - 1.0) / RANDOM_NORMAL;
  float instance = texelFetch(u_position, pixel, 0).w;
  o_diffuse = texelFetch(u_diffuse, pixel, 0);
  o_specular = texelFetch(u_specular, pixel, 0);
  vec2 radii = vec2(RADII.x, mix(RADII.x, RADII.y, saturated(randomness - 1.0)));
  vec2 totals = vec2(1.0);
  int reach = randomness > 0.05 ? int(radii.y) : 0;
  for (int index = 0; index < 2 * reach; index++) {
    int offset = index - reach + int(index >= reach);
    ivec2 other = clamp(pixel + offset * u_way.xy, ivec2(0), textureSize(u_diffuse, 0) - 1);
    vec2 weights = max(1.0 - abs(float(offset)) / radii, 0.0) * min(randomness, float(texelFetch(u_position, other, 0).w == instance));
    o_diffuse += weights.x * texelFetch(u_diffuse, other, 0);
    o_specular += weights.y * texelFetch(u_specular, other, 0);
    totals += weights;
  }
  o_diffuse /= totals.x;
  o_specular /= totals.y;
}
