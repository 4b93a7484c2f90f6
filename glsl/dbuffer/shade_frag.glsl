/* Jakobsen et al. 2004, section 4, with a second edge and the edges' angles from its section 6. */

#include "dbuffer/edge_lib.glsl"

uniform sampler2D u_umbra;
uniform sampler2D u_penumbra;
uniform sampler2D u_second_umbra;
uniform sampler2D u_second_penumbra;
uniform int u_taps;

out vec4 o_shadow;

#define LIFT 0.7
#define INSIDE 3.0 /* texels */
#define AROUND 0.15 /* The other texels lie this share of the light's radius away. */
#define CROSS 0.3 /* the largest cosine between two edges that fully cross */
#define OTHER_EDGE 0.8 /* the largest cosine between two edges that make a corner */
#define FADE 0.7 /* the share from which on the light past another edge fades out */

#define UMBRA_EDGE(layer, at) dbuffer_edge(lookup, dbuffer_read(layer, lookup, at), at, true, slope, own_rise)
#define PENUMBRA_PART(layer, at) dbuffer_edge(lookup, dbuffer_read(layer, lookup, at), at, false, slope, 0.0).part

float crossing(Part a, Part b)
{
  return 1.0 - smoothstep(CROSS, 2.0 * CROSS, abs(dot(a.side, b.side)));
}

/* The way from a wall's texel to its edge, so many `times`, and then `more` texels on. */
vec2 to_outline(Lookup lookup, vec4 wall, float times, float more)
{
  return wall.zw * (times * wall.x * length(wall.zw * lookup.parallax) + more);
}

/* Returns what the texel at `offset` sees of the light. Behind a caster the umbra's walls decide, and beside it the
 * penumbra's. */
Part dbuffer_visible(Lookup lookup, vec2 offset, vec2 slope, float own_rise)
{
  bool is_behind = !dbuffer_is_open(lookup, offset);
#ifdef SECOND_EDGE
  /* Light comes past either edge of one caster, but must pass both of two casters. The walls that tell lie on the two
   * sides of the outline, so each side reads the other's too. */
  vec2 inside = offset;
  vec2 outside = offset;
  if (is_behind) {
    outside += to_outline(lookup, dbuffer_read(u_umbra, lookup, offset), 1.0, INSIDE);
  }
  else {
    inside -= to_outline(lookup, dbuffer_read(u_penumbra, lookup, offset), 2.0, INSIDE);
  }
  Edge first = UMBRA_EDGE(u_umbra, inside);
  Edge second = UMBRA_EDGE(u_second_umbra, inside);
  Part outer = PENUMBRA_PART(u_penumbra, outside);
  Part other = PENUMBRA_PART(u_second_penumbra, outside);
  Part past = edge_passed(first);
  Part past_second = edge_passed(second);

  if (is_behind) {
    /* Another caster may reach into the light that comes past. */
    Part visible = part_either(past, past_second);
    Part whole = part_of(visible.share, past.side);
    vec2 cut = max(vec2(part_both(whole, outer).share, part_both(whole, other).share), TRACE * whole.share);
    cut = mix(vec2(whole.share), cut, vec2(crossing(past, outer), crossing(past, other)));
    visible.share = min(cut.x, cut.y);
    /* Behind two casters, light comes through the corner between them. */
    float corner = part_both(first.part, second.part).share * crossing(first.part, second.part);
    visible.share = max(visible.share, dbuffer_is_open(lookup, first.beyond + second.beyond) ? corner : 0.0);
    return visible;
  }
  /* The light past a caster's other edge does not end at its outline. It fades out with the penumbra. */
  vec2 gain = vec2(part_either(outer, past).share, part_either(outer, past_second).share) - outer.share;
  gain *= step(outer.side * mat2(past.side, past_second.side), vec2(OTHER_EDGE));
  gain *= vec2(!first.is_face, !second.is_face);
  Part visible = part_both(outer, other);
  visible.share += max(gain.x, gain.y) * (1.0 - smoothstep(FADE, 1.0, outer.share));
  return visible;
#else
  if (is_behind) {
    return edge_passed(UMBRA_EDGE(u_umbra, offset));
  }
  return PENUMBRA_PART(u_penumbra, offset);
#endif
}

float dbuffer_visibility(Cell cell, Surface surface)
{
  Lookup lookup = map_lookup(cell, surface, LIFT);
  vec2 slope = cell_weight_slope(cell, surface);
  vec3 offset = cell_offset(cell, surface.P);
  vec3 U, V;
  cell_axes(cell, unit(offset), U, V);
  vec2 tilt = vec2(dot(surface.N, U), dot(surface.N, V));
  float occluder = 1.0 - dbuffer_read(u_depth, lookup, vec2(0.0)).x;
  float own_rise = dot(surface.Ng, offset) < 0.0 ? max(occluder - lookup.at.z, 0.0) : 0.0;

  /* Each texel knows two edges of many. Those around it know others, and agree where two are enough. They have
   * no say outside the penumbra, which keeps its boundaries exact. */
  Part visible = dbuffer_visible(lookup, vec2(0.0), slope, own_rise);
  if (own_rise > 0.0) {
    vec4 own_face = vec4(0.0, occluder, unit(vec3(lookup.parallax * tilt, 0.0)).xy);
    visible = edge_passed(dbuffer_edge(lookup, own_face, vec2(0.0), true, slope, own_rise));
  }
  float outer = dbuffer_read(u_penumbra, lookup, vec2(0.0)).y;
  float inner = dbuffer_read(u_umbra, lookup, vec2(0.0)).y;
  float rise = max((dbuffer_is_open(lookup, vec2(0.0)) ? outer : inner) - lookup.at.z, 0.0);
  int taps = visible.share > 0.0 && visible.share < 1.0 && own_rise == 0.0 ? u_taps : 0;
  vec2 sum = vec2(visible.share, 1.0);
  for (int tap = 0; tap < taps; tap++) {
    vec2 at = lookup.parallax * rounded(lattice(float(tap), float(u_taps))) * (AROUND * rise);
    Part near = dbuffer_visible(lookup, at, slope, own_rise);
    sum += vec2(near.share, 1.0) * float(near.share > 0.0 && near.share < 1.0);
  }
  visible.share = sum.x / sum.y;

  /* What is below the surface's horizon is already missing from the unshadowed light. */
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
  for (int index = 0; index < (surface.instance_id < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    o_shadow += cell_shadow(cell, cell_weight(cell, surface), dbuffer_visibility(cell, surface));
  }
}
