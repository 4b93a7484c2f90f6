/* One wall's vote for a layer of the D-buffer, for the UMBRA or the PENUMBRA.
 *
 * Distances are held as closeness, which is linear over a polygon in the map, so a wall of any size is exact. A texel
 * holds the silhouette's closeness less the wall's, the silhouette's, and the edge's normal on the side of the light.
 *
 * Of several walls on a ray, section 4 keeps the farthest. Here it is the one that matters most to the surface that
 * the ray ends on, and for the SECOND layer the one that adds most to that. Walls are added up with weights that rise
 * steeply with that, so one takes over from another without a seam. */

#include "dbuffer/part_lib.glsl"

uniform vec4 u_tile;
uniform float u_near;
uniform sampler2D u_depth;
uniform sampler2D u_ground;
#ifdef SECOND
uniform sampler2D u_first;
#endif

in vec4 v_edge;
in float v_is_wall;

out vec4 o_edge;
out float o_weight;

#define STEEPNESS 240.0 /* doublings of the weight over the whole light */
#define TAPS 3
#define CLOSED 0.25 /* Edges with a caster beside them keep this share of their steepness. */
#define ABOVE 0.1 /* A surface is a caster from this share of the way up from the receiver to the edge. */

/* The part of the light that an edge lets past (UMBRA) or takes away, for a receiver of this closeness. */
Part part_at(vec4 edge, float receiver)
{
  float rise = edge.y - receiver;
  return part_of(rise > 0.0 ? part_share(part_line(rise - edge.x, rise, true)) : 0.0, edge.zw);
}

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  float wall = 1.0 - gl_FragCoord.z;
  /* Equation 2: the ray's point at the edge's height over the light has the w that is interpolated for the wall. */
  float silhouette = u_near > 0.0 ? u_near * gl_FragCoord.w : v_edge.z;
  float gap = silhouette - wall;
  vec2 outward = vec2(dFdx(gap), dFdy(gap));
  vec2 uphill = vec2(dFdx(wall), dFdy(wall));
  float ground = texelFetch(u_ground, texel, 0).x;
  float receiver = ground > 0.0 ? 1.0 - ground : 0.0;
#ifdef UMBRA
  outward = v_is_wall > 0.0 ? -outward : uphill;
  gap = v_is_wall > 0.0 ? max(gap, 1e-12) : 0.0; /* A silhouette face halves the light. */
#else
  receiver = max(receiver, 1.0 - texelFetch(u_depth, texel, 0).x);
#endif
  float steepness = max(length(outward), 1e-30);
  vec4 edge = vec4(gap, silhouette, outward / steepness);

  Part part = part_at(edge, receiver);
  float worth = part.share;
#ifdef SECOND
  Part first = part_at(texelFetch(u_first, texel, 0), receiver);
  worth = part_either(first, part).share - first.share;
#endif
#ifdef UMBRA
  /* Where casters overlap, the outline of them all decides: little light gets past an edge with a caster beside it. */
  float passed = 0.0;
  float top = 1.0 - texelFetch(u_depth, texel, 0).x; /* A silhouette face's outline is up its slope. */
  float beyond = max(v_is_wall > 0.0 ? wall - receiver : 2.0 * (top - wall), 0.0) / steepness;
  float is_outline = 1.0;
  for (int tap = 0; tap < TAPS; tap++) {
    vec2 beside = v_edge.xy / v_edge.w * u_tile.zw + edge.zw * (1.5 + beyond * (float(tap) + 0.3) / float(TAPS));
    float closeness = 1.0 - texelFetch(u_depth, ivec2(u_tile.xy + clamp(beside, vec2(0.5), u_tile.zw - 0.5)), 0).x;
    passed += closeness > mix(receiver, silhouette, ABOVE) ? 0.0 : 1.0;
    is_outline = tap == 0 ? passed : is_outline;
  }
  passed = v_is_wall > 0.0 ? passed / float(TAPS) * is_outline : min(passed, 1.0);
  worth = worth * mix(CLOSED, 1.0, passed) - 0.5 * CLOSED * (1.0 - passed);
#endif
  o_weight = exp2(STEEPNESS * (worth - 0.15)) * (part.share > 0.0 ? 1.0 : 1e-6);
  o_edge = edge * o_weight;
}
