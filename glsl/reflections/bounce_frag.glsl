/* Writes what light_frag does, for the bounce light at the chains' ends and for their emission. */

#define LIGHT_LIST

#include "rays/cache_lib.glsl"
#include "rays/lights_lib.glsl"

uniform sampler2D u_end;
uniform sampler2D u_way;
uniform sampler2D u_emission;

out vec4 o_light;
out vec4 o_seen;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 end = texelFetch(u_end, pixel, 0);
  if (end.w == 0.0) {
    discard;
  }
  o_light = vec4(0.0);
#ifdef CACHE
  o_light.rgb = cache_light(end.xyz, normal_unpacked(texelFetch(u_way, pixel, 0).x)).rgb;
#endif
  vec4 emission = texelFetch(u_emission, pixel, 0);
  o_seen = vec4(emission.rgb * lights_emission_tint(int(end.w) - 1, int(emission.w)), 0.0);
}
