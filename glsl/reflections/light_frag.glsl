/* Lights the chains' ends with one shadow ray each. The pixels of each 3 x 3 block spread theirs over the lights. */

#define LIGHT_LIST

#include "rays/direct_lib.glsl"

uniform sampler2D u_end;
uniform sampler2D u_way;
uniform ivec2 u_first_texel;

out vec4 o_light; /* It is the light on a white surface there, */
out vec4 o_seen;  /* and this the radiance of the lamps and the world on the last ray. */

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 way = texelFetch(u_way, pixel, 0);
  if (way.y == 0.0) {
    discard;
  }
  vec4 end = texelFetch(u_end, pixel, 0);
  Receiver at;
  at.P = end.xyz;
  at.N = normal_unpacked(way.x);
  at.instance_id = int(end.w) - 1;
  at.depth = 1;
  float slot = block_slot((pixel + u_first_texel).yx);
  vec2 chances = fract((slot * vec2(2.0, 4.0) + 0.5) / 9.0);
  Connection chosen = direct_choose(at, 0.5 + 0.5 * lattice(slot, 9.0), chances);
  chosen.light = end.w > 0.0 ? chosen.light : vec3(0.0);
  int steps_left = MAX_STEPS;
  o_light = vec4(graph_finite(chosen.light * direct_visibility(chosen, at.P, steps_left)), 0.0);

  vec3 L = normal_unpacked(way.y);
  int flag = int(way.w);
  at.P -= L * way.z;
  at.instance_id = -1;
  vec3 seen = lights_hit_lamps(at, L, vec2(0.0, end.w > 0.0 ? way.z : FAR), flag, 0.0);
  seen += end.w > 0.0 || flag == FLAG_SEEN ? vec3(0.0) : lights_hit_world(at, L, flag, 0.0);
  o_seen = vec4(graph_finite(seen), 0.0);
}
