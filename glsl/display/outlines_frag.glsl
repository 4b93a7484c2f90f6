/* Lines where lit, penumbra and umbra meet on one surface. */

#include "display/neighbour_lib.glsl"
#include "display/zone_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_counts;
uniform vec4 u_pixel_size;

out vec4 o_line;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  vec2 own = sign(texelFetch(u_counts, pixel, 0).xy);
  vec2 edge = vec2(0.0); /* x is the umbra's edge, and y the penumbra's. */
  for (int index = 0; index < (own.x + own.y > 0.0 ? 8 : 0); index++) {
    ivec2 other = clamp(pixel + neighbour(index), ivec2(0), textureSize(u_counts, 0) - 1);
    vec2 zone = sign(texelFetch(u_counts, other, 0).xy);
    float likeness = surface_likeness(surface, texelFetch(u_position, other, 0), texelFetch(u_normal, other, 0), width);
    edge += abs(zone - own) * sign(zone.x + zone.y) * step(0.5, likeness) / 3.0;
  }
  edge = min(edge, 1.0);
  o_line = vec4(UMBRA_COLOR, 1.0) * edge.x + vec4(PENUMBRA_COLOR, 1.0) * edge.y * (1.0 - edge.x);
}
