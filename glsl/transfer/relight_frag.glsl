/* Lights a list of surfels with each of some lights, from one shadow ray each, or a few for the SKY.
 * It writes the light on a white surface. */

#define LIGHT_LIST

#include "rays/direct_lib.glsl"
#include "transfer/list_lib.glsl"

/* Each has its position and instance id; its normal and the square of half its spacing; and its point on a light. */
uniform sampler2D u_surfels;
uniform ivec2 u_sampled; /* Each light gets x surfels, which are y apart. */

out vec4 o_light;

void main()
{
  int index = min(list_index(), u_count - 1);
  int light = index / u_sampled.x;
#ifdef SKY
  int first = 0;
#else
  int first = light;
#endif
  int surfel = 3 * (index % u_sampled.x * u_sampled.y + first % u_sampled.y);
  vec4 position = texelFetch(u_surfels, table_texel(surfel), 0);
  vec4 normal = texelFetch(u_surfels, table_texel(surfel + 1), 0);
  vec2 point = texelFetch(u_surfels, table_texel(surfel + 2), 0).xy;
  Receiver at;
  at.P = position.xyz;
  at.N = normal.xyz;
  at.instance_id = int(position.w);
  at.depth = 0;
#ifdef SKY
  Connection way = lights_sample_sky(at, fract(point + float(light) * vec2(1.0 / float(SKY_RAYS), GOLDEN)));
#else
  Connection way = lights_sample(int(light_list_texel(u_picks.x + light).x), at, point);
  /* A surfel stands for a small disc, so a lamp that passes close by makes no flash. */
  way.light /= 1.0 + normal.w / way.t_max / way.t_max;
#endif
  direct_receive(way, at);
  way.light *= lights_tint(way.source, at.P, way.L, way.t_max);
  int steps_left = MAX_STEPS;
  o_light = vec4(way.light * direct_visibility(way, at.P, FLAG_CASTS, steps_left), 0.0);
  o_light = mix(vec4(0.0), o_light, lessThan(abs(o_light), vec4(1e30)));
}
