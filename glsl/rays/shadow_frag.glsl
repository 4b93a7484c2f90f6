/* A draft's few shadow rays to one light, for blur_frag to filter. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"
#include "rays/guide_lib.glsl"

uniform ivec2 u_rays; /* A pixel casts a grid of this many. */

out vec4 o_shadow;
out vec4 o_guide;

vec2 shadow_point(ivec2 pixel, int index)
{
  return screen_lattice((pixel + u_first_pixel) * u_rays + ivec2(index % u_rays.x, index / u_rays.x));
}

#include "rays/shadow_lib.glsl"

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  if (surface.instance_id < 0) {
    discard;
  }
  Shadow shadow = shadow_cast(pixel, 0, u_rays.x * u_rays.y);
  o_shadow = shadow.sum;
  o_guide = vec4(guide_surface(exact_position(surface, pixel), surface.N), shadow.reach);
}
