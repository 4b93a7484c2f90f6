/* What one edge of the D-buffer leaves of the light. */

#include "dbuffer/part_lib.glsl"
#include "lib/map_lib.glsl"

#define FACE 1e-5 /* A wall this near to its silhouette, as a share, is a silhouette face. */
#define OPEN_TAPS 3
#define CLEAR 1.5 /* texels from an edge at which the map no longer shows it */
#define FURTHEST 6.0 /* times as far out as it passes the edge */
#define TRACE 1e-4 /* is left of an edge that lets no light past, to tell it from none */

struct Edge {
  Part part;    /* The edge leaves this part of the light visible. */
  float open;   /* the share of that part which no other caster hides */
  vec2 beyond;  /* on the map, from the receiver to a little way into that part */
  bool is_face;
};

float dbuffer_falloff(float t)
{
#ifdef SQRT
  return sqrt(t);
#else
  return part_share(t);
#endif
}

bool dbuffer_is_open(Lookup lookup, vec2 offset)
{
  vec2 at = lookup.at.xy + offset;
  float closeness = map_read(lookup, at);
  return closeness <= map_threshold(lookup, at - lookup.at.xy);
}

/* How much light gets past an edge `rise` above the receiver, which lies `from` it on the map, to the light's rim. */
float dbuffer_openness(Lookup lookup, vec2 from, vec2 outward, float texels, float rise)
{
  float sum = 0.0;
  for (int tap = 0; tap < OPEN_TAPS; tap++) {
    vec2 offset = from + outward * (texels * (float(tap) + 0.3) / float(OPEN_TAPS));
    vec2 at = lookup.at.xy + offset + CLEAR * outward;
    /* The ray passes a higher caster further out. */
    float further = clamp((map_read(lookup, at) - lookup.at.z) / max(rise, 1e-9), 1.0, FURTHEST);
    sum += float(dbuffer_is_open(lookup, offset * further + CLEAR * outward));
  }
  return clamp(sum / float(OPEN_TAPS - 1), TRACE, 1.0); /* Near the rim, where the last tap is, there is little. */
}

vec4 dbuffer_read(sampler2D layer, Lookup lookup, vec2 offset)
{
  return texelFetch(layer, ivec2(lookup.tile.xy + clamp(lookup.at.xy + offset, vec2(0.5), lookup.tile.zw - 0.5)), 0);
}

/* The edge in `texel`, which was read at `offset`. A receiver that is a silhouette face itself has its outline
 * `own_rise` above it. */
Edge dbuffer_edge(Lookup lookup, vec4 texel, vec2 offset, bool is_umbra, vec2 slope, float own_rise)
{
  Edge edge;
  vec2 side = texel.zw * lookup.parallax;
  float texels = max(length(side), 1e-9); /* The light's rim is this far from its centre, per unit of closeness. */
  side /= texels;
  float rise = texel.y - lookup.at.z;
  edge.is_face = is_umbra && texel.x < FACE * texel.y;
  /* The wall is a plane, so its distance is carried from the texel's centre to the receiver. */
  float way = is_umbra ? -1.0 : 1.0;
  float throughput = dot(lookup.at.xy - floor(lookup.at.xy + offset) - 0.5, texel.zw) / texels;
  float gap = edge.is_face ? 0.0 : texel.x + way * throughput;
  float t = edge.is_face ? 0.5 : part_line(rise - gap, rise, is_umbra);
  /* Weigh the part by the light that it gives: its first moment, times the weight's slope. */
  float share = saturated(dbuffer_falloff(t) + dot(slope, side) * pow(4.0 * t * (1.0 - t), 1.5) * 2.0 / (3.0 * PI));

  vec2 to_edge = -way * texel.zw * gap * texels;
  bool exists = dot(texel.zw, texel.zw) > 0.5;
  rise = max(rise, edge.is_face ? own_rise : 0.0);
  float width = max(rise - gap, 0.0) * texels;
  edge.beyond = to_edge + texel.zw * (CLEAR + 0.2 * width);
  edge.open = 1.0;
  if (is_umbra) {
    share *= float(exists && (rise > 0.0 || edge.is_face));
    edge.open = dbuffer_openness(lookup, to_edge, texel.zw, width, rise);
  }
  else {
    share = exists && texel.y > map_threshold(lookup, to_edge) ? share : 1.0;
  }
  edge.part = part_of(share, side);
  return edge;
}

Part edge_passed(Edge edge)
{
  return part_of(edge.part.share * edge.open, edge.part.side);
}
