/* Adds the light that changes to a linear picture of all that does not. It is all that a dragged light costs per pixel. */

#include "display/light_sum_lib.glsl"
#ifdef TABLE
#include "display/table_lib.glsl"
#endif

uniform sampler2D u_steady; /* composite_frag wrote these four. */
uniform sampler2D u_diffuse;
uniform sampler2D u_specular;
uniform sampler2D u_traced;
uniform float u_exposure;

out vec4 o_color;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 diffuse = texelFetch(u_diffuse, pixel, 0);
  vec4 specular = texelFetch(u_specular, pixel, 0);
  LightSum light = light_sum(pixel, vec2(diffuse.a, specular.a));
  o_color = texelFetch(u_steady, pixel, 0);
  vec4 traced = vec4(0.0);
#ifdef DRAFT_REFLECTIONS
  traced = texelFetch(u_traced, pixel, 0);
#endif
  o_color.rgb += diffuse.rgb * (light.direct.rgb + light.bounce) + light_specular(light, specular.rgb, traced.rgb, traced.a);
  o_color.rgb = u_exposure * (o_color.rgb + light.lamps);
#ifdef TABLE
  o_color.rgb = o_color.a * view_transform(o_color.rgb / max(o_color.a, 1e-3));
#endif
  o_color = clamp(o_color, -6e4, 6e4);
}
