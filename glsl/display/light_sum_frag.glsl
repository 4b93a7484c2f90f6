/* Sums a layer's light into four images, for a composite that would else read more textures than a shader may. */

#include "display/light_sum_lib.glsl"

out vec4 o_direct;
out vec4 o_specular;
out vec4 o_bounce;
out vec4 o_traced;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  LightSum light = light_sum(pixel, upsample_offset(texelFetch(u_position, pixel, 0)));
  o_direct = light.direct;
  o_specular = vec4(light.specular, 0.0);
  o_bounce = vec4(light.bounce, 0.0);
  o_traced = light.traced;
}
