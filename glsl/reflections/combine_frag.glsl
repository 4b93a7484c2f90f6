/* Adds the chains' filtered light to what light_frag found that they see. */

#include "reflections/chain_lib.glsl"

uniform sampler2D u_colors;
uniform sampler2D u_way;
uniform sampler2D u_light;
uniform sampler2D u_fog;

out vec4 o_reflection; /* Alpha tells how far it replaces the bounce light in the specular lobe. */

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 colors = texelFetch(u_colors, pixel, 0);
  vec4 light = texelFetch(u_light, pixel, 0);
  vec3 albedo = (int(texelFetch(u_way, pixel, 0).w) & CHAIN_SHARP) != 0 ? chain_albedo(colors) : vec3(1.0);
  o_reflection = vec4(albedo * light.rgb / max(light.a, 1e-20), colors.a);
#ifdef FOG
  vec4 fog = texelFetch(u_fog, pixel, 0);
  o_reflection.rgb += fog.rgb / max(fog.a, 1e-20);
#endif
}
