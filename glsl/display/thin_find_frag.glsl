/* Marks the pixels whose sample shows a surface that no pixel nearby does, and whose own surface a neighbour shows too. */

#define MATERIALS

#include "display/match_lib.glsl"

out vec4 o_is_thin;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface found = surface_at(pixel);
  vec4 position = texelFetch(u_centre_position, pixel, 0);
  Surface own;
  own.P = position.xyz;
  own.N = own.Ng = texelFetch(u_centre_normal, pixel, 0).xyz;
  own.instance_id = int(position.w) - 1;
  vec4 bsdf = texelFetch(u_bsdf, pixel, 0);
  vec2 best = vec2(match(found, bsdf, pixel), 0.0);
  int count = best.x > 0.3 ? 0 : 8;
  for (int index = 0; index < count; index++) {
    ivec2 other = pixel + neighbour(index);
    best = max(best, vec2(match(found, bsdf, other), match(own, texelFetch(u_centre_bsdf, pixel, 0), other)));
  }
  o_is_thin = vec4(float(best.x <= 0.3 && best.y > 0.7));
}
