/* Jakobsen et al. 2004, section 4, with a second edge and the edges' angles from its section 6. */

#include "lib/map_lib.glsl"

uniform sampler2D u_umbra;
uniform sampler2D u_penumbra;
uniform sampler2D u_second_umbra;
uniform sampler2D u_second_penumbra;

out vec4 o_shadow;

#define LIFT 0.7
#define INSIDE 3.0 /* texels */
#define FAN_MISS 0.14 /* the tangent of half a step of a fan */
#define OTHER_EDGE 0.8 /* the largest cosine between two edges that make a corner */

/* The part of the light on one side of a straight line. */
struct Part {
  float share;
  vec2 side; /* unit, in the disc's axes */
};

Part part_of(float share, vec2 side)
{
  Part part;
  part.share = share;
  part.side = side;
  return part;
}

Part part_rest(Part part)
{
  return part_of(1.0 - part.share, -part.side);
}

/* What two parts have in common. It is exact for parallel lines, and for lines through the centre. */
Part part_both(Part a, Part b)
{
  float turn = asin(clamp(dot(a.side, b.side), -1.0, 1.0)) * 2.0 / PI;
  float parallel = turn > 0.0 ? min(a.share, b.share) : max(a.share + b.share - 1.0, 0.0);
  vec2 side = a.side * (1.0 - a.share) + b.side * (1.0 - b.share);
  return part_of(mix(a.share * b.share, parallel, abs(turn)), side / max(length(side), 1e-9));
}

Part part_either(Part a, Part b)
{
  return part_rest(part_both(part_rest(a), part_rest(b)));
}

float dbuffer_falloff(float t)
{
#ifdef SQRT
  return sqrt(t);
#else
  return t * t * (3.0 - 2.0 * t); /* Equation 4. */
#endif
}

bool dbuffer_is_open(Lookup lookup, vec2 offset)
{
  vec2 at = lookup.at.xy + offset;
  float closeness = map_read(lookup, at);
  return closeness <= map_threshold(lookup, at - lookup.at.xy);
}

/* Whether light comes past the outline at this offset, or past a silhouette face that lies there. */
bool dbuffer_lets_light(Lookup lookup, vec2 offset, vec2 width)
{
  vec2 at = clamp(lookup.at.xy + offset, vec2(0.5), lookup.tile.zw - 0.5);
  vec4 edge = texelFetch(u_umbra, ivec2(lookup.tile.xy + at), 0);
  bool is_face = edge.x == 0.0 && edge.y > 0.0;
  return dbuffer_is_open(lookup, offset) || (is_face && dbuffer_is_open(lookup, offset + width));
}

/* What one edge leaves visible. `way` is -1 for a wall of the umbra and 1 for one of the penumbra. A
 * receiver that is a silhouette face itself has its outline `own_rise` above it. It lies `away` from the look-up. */
Part dbuffer_edge(Lookup lookup, vec4 edge, float way, vec2 slope, float own_rise, vec2 away)
{
  vec2 side = edge.zw * lookup.parallax;
  float texels = max(length(side), 1e-9); /* that the light's rim is from its centre, per unit of closeness */
  side /= texels;
  float rise = edge.y - lookup.at.z;
  /* The wall is a plane, so its distance is carried from the texel's centre to the receiver. */
  float gap = way * edge.x + (edge.x > 0.0 ? dot(fract(lookup.at.xy) - 0.5, edge.zw) / texels : 0.0);
  /* Equation 3, which in closeness is the same for both walls. */
  float t = saturated(0.5 + 0.5 * (gap + (edge.x > 0.0 ? dot(away, edge.zw) / texels : 0.0)) / max(rise, 1e-9));
  /* Weigh the part by the light that it gives: its first moment, times the weight's slope. */
  float share = saturated(dbuffer_falloff(t) + dot(slope, side) * pow(4.0 * t * (1.0 - t), 1.5) * 2.0 / (3.0 * PI));

  vec2 to_edge = -edge.zw * gap * texels;
  bool counts = dot(edge.zw, edge.zw) > 0.5;
  if (way > 0.0) {
    counts = counts && edge.y > map_threshold(lookup, to_edge);
  }
  else {
    /* An edge over another caster lets no light past. */
    vec2 width = edge.zw * max(rise, edge.x == 0.0 ? own_rise : 0.0) * texels;
    vec2 beside = to_edge + 1.5 * edge.zw;
    bool is_open = dbuffer_is_open(lookup, beside + 0.1 * width) ||
        dbuffer_lets_light(lookup, beside + 0.5 * width, 2.0 * width);
    counts = counts && is_open && (rise > 0.0 || edge.x == 0.0);
  }
  return part_of(counts ? share : 0.5 + 0.5 * way, side);
}

vec4 dbuffer_read(sampler2D layer, Lookup lookup)
{
  return texelFetch(layer, ivec2(lookup.tile.xy + clamp(lookup.at.xy, vec2(0.5), lookup.tile.zw - 0.5)), 0);
}

/* The way to a receiver beside a caster, from just inside that caster's outline. A corner's walls are flat steps of
 * a fan, so the way back along their normal can miss the corner to either side. */
vec2 dbuffer_from_caster(Lookup lookup, vec4 wall)
{
  float width = wall.x * length(wall.zw * lookup.parallax);
  vec2 way = wall.zw * (width + INSIDE);
  for (int side = -1; side < 2; side += 2) {
    float miss = FAN_MISS * width + INSIDE;
    vec2 other = wall.zw * (width + miss) + vec2(wall.w, -wall.z) * (float(side) * miss);
    Lookup under = lookup;
    under.at.xy -= way;
    way = dbuffer_read(u_umbra, under).x > 0.0 && dbuffer_read(u_second_umbra, under).x > 0.0 ? way : other;
  }
  return way;
}

float dbuffer_visibility(Cell cell, Surface surface)
{
  Lookup lookup = map_lookup(cell, surface, LIFT);
  vec2 slope = cell_weight_slope(cell, surface);
  vec3 offset = cell_offset(cell, surface.P);
  float occluder = 1.0 - dbuffer_read(u_depth, lookup).x;
  float own_rise = dot(surface.Ng, offset) < 0.0 ? max(occluder - lookup.at.z, 0.0) : 0.0;

  /* 1. Behind a caster the umbra's walls decide, and beside it the penumbra's. */
  bool is_behind = !dbuffer_is_open(lookup, vec2(0.0));
  vec4 wall = dbuffer_read(u_penumbra, lookup);
  Part outer = dbuffer_edge(lookup, wall, 1.0, slope, own_rise, vec2(0.0));
#ifdef SECOND_EDGE
  /* 2. Light comes past either edge of one caster, but must pass both of two casters. */
  vec2 away = is_behind ? vec2(0.0) : dbuffer_from_caster(lookup, wall);
  Lookup under = lookup;
  under.at.xy -= away;
  vec4 first_wall = dbuffer_read(u_umbra, under);
  vec4 second_wall = dbuffer_read(u_second_umbra, under);
  Part first = dbuffer_edge(under, first_wall, -1.0, slope, own_rise, away);
  Part second = dbuffer_edge(under, second_wall, -1.0, slope, own_rise, away);
  if (!is_behind) {
    /* The light past a corner's other edge does not end at the outline. It fades out with the penumbra. */
    vec2 gain = vec2(part_either(outer, first).share, part_either(outer, second).share) - outer.share;
    gain *= step(outer.side * mat2(first.side, second.side), vec2(OTHER_EDGE));
    gain *= sign(first_wall.x * second_wall.x); /* A silhouette face tells nothing of what lies beside it. */
    outer.share += max(gain.x, gain.y) * (1.0 - smoothstep(0.5, 1.0, outer.share));
  }
  Part other = dbuffer_edge(lookup, dbuffer_read(u_second_penumbra, lookup), 1.0, slope, own_rise, vec2(0.0));
  Part visible = part_both(outer, other);
  if (is_behind) {
    visible = part_both(part_either(first, second), visible);
  }
#else
  Part visible = outer;
  if (is_behind) {
    visible = dbuffer_edge(lookup, dbuffer_read(u_umbra, lookup), -1.0, slope, own_rise, vec2(0.0));
  }
#endif

  /* 3. What is below the surface's horizon is already missing from the unshadowed light. */
  vec3 U, V;
  cell_axes(cell, unit(offset), U, V);
  vec2 tilt = vec2(dot(surface.N, U), dot(surface.N, V));
  float steep = max(length(tilt), 1e-20);
  Part sky = part_of(smoothstep(-1.0, 1.0, dot(surface.N, offset) / steep), tilt / steep);
  float visibility = sky.share > 1e-3 ? part_both(visible, sky).share / sky.share : float(visible.share > 0.0);

  bool has_size = dot(U, U) > 0.0;
  return lookup.map < 0 ? 1.0 : has_size ? saturated(visibility) : map_visibility(lookup, lookup.at.xy);
}

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  o_shadow = vec4(0.0);
  for (int index = 0; index < (surface.row < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    o_shadow += cell_shadow(cell, cell_weight(cell, surface), dbuffer_visibility(cell, surface));
  }
}
