/* A draft's few shadow rays to one light, for blur_frag to filter. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform ivec2 u_rays; /* A pixel casts a grid of this many. */

out vec4 o_shadow;
out vec4 o_reach;

vec2 shadow_point(ivec2 pixel, int index)
{
  return screen_lattice((pixel + u_first_pixel) * u_rays + ivec2(index % u_rays.x, index / u_rays.x));
}

#include "rays/shadow_lib.glsl"

void main()
{
  if (texelFetch(u_position, ivec2(gl_FragCoord.xy), 0).w == 0.0) {
    discard;
  }
  Shadow shadow = shadow_cast(ivec2(gl_FragCoord.xy), 0, u_rays.x * u_rays.y);
  o_shadow = shadow.sum;
  o_reach = vec4(0.0, 0.0, shadow.reach);
}
