/* Section 5.1: a shadow ray through depth images. The ray is P + t D, and the atlas's cells are the images. */

#include "raytrace/gap_lib.glsl"

uniform sampler2D u_tree;

#define MISS -1.0
#define NOTHING vec2(1e30, -1e30)
/* Texels past a node's side at which the next node is looked up. */
#define NUDGE 2e-3
/* It bounds a dispatch's time whatever the images hold. Only a ray that skims a surface for long takes as many. */
#define MOST_STEPS 512

vec3 trace_node(ivec2 texel, int mip)
{
  return texelFetch(u_tree, quadtree_corner(mip, textureSize(u_depth, 0)) + (texel >> mip), 0).xyz;
}

/* The part of `range` in which start + t * change is not negative, for four such at once. */
vec2 trace_clip(vec2 range, vec4 start, vec4 change)
{
  vec4 sides = step(0.0, change) * 2.0 - 1.0;
  vec4 at = -start / (sides * max(abs(change), 1e-20));
  vec4 lows = mix(vec4(-1e30), at, greaterThan(sides, vec4(0.0)));
  vec4 highs = mix(at, vec4(1e30), greaterThan(sides, vec4(0.0)));
  return vec2(max(range.x, largest(max(lows.xy, lows.zw))), min(range.y, -largest(-min(highs.xy, highs.zw))));
}

vec2 trace_clip_to_rect(vec2 range, vec4 rect, vec4 start, vec4 change)
{
  vec4 inward = vec4(1.0, 1.0, -1.0, -1.0);
  return trace_clip(range, inward * (start.xyxy - rect * start.w), inward * (change.xyxy - rect * change.w));
}

/* The paper's Trace, without a stack, along the line from A to B in texels and closeness. It returns where along that
 * line it hits, and `hidden` gets the span in which it passed behind something. `tally` counts the nodes that it
 * visits, and the times that it runs out of steps. */
float trace_quadtree(int map, vec3 A, vec3 B, out vec2 hidden, inout vec2 tally)
{
  vec3 D = B - A;
  vec2 ahead = step(0.0, D.xy);
  vec2 nudge = (2.0 * ahead - 1.0) * NUDGE;
  vec2 per_texel = (2.0 * ahead - 1.0) / max(abs(D.xy), 1e-12);
  int mip = clamp(int(log2(largest(abs(D.xy)) + 1.0)) - 1, 0, QUADTREE_LEVELS - 1);
  float s = 0.0;
  float side = 0.0; /* The ray was last in front of the surface (1) or behind it (-1). */
  float hit = MISS;
  hidden = NOTHING;
  for (int count = 0; count < MOST_STEPS && s < 1.0 && hit == MISS; count++) {
    tally.x += 1.0;
    vec3 at = A + s * D;
    ivec2 texel = ivec2(at.xy + nudge);
    vec3 node = trace_node(texel, mip);
    vec2 sides = ((vec2(texel >> mip) + ahead) * float(1 << mip) - A.xy) * per_texel;
    float leave = min(min(sides.x, sides.y), 1.0);
    float low = min(at.z, A.z + leave * D.z);
    float high = max(at.z, A.z + leave * D.z);

    /* 1. The overlap test. */
    float now = low > node.y ? 1.0 : high < node.x ? -1.0 : 0.0;
    bool is_hit = now == 0.0 && mip == 0; /* a floor */
#ifdef CONNECTED
    is_hit = is_hit || (node.z > 0.5 && low <= node.x && high >= node.y);
#endif
    float next = now == 0.0 ? s : leave;
#ifdef CLIPPING
    /* 2. Up to the node's nearer bound the ray is on one side of all that is in it. */
    float bound = ((D.z > 0.0 ? node.x : node.y) - A.z) / D.z - NUDGE * min(abs(per_texel.x), abs(per_texel.y)) - 1e-6;
    bool is_clipped = now == 0.0 && !is_hit && bound > s && bound < leave;
    now = is_clipped ? -sign(D.z) : now;
    next = is_clipped ? bound : next;
#endif

    /* 3. A ray that changes sides between two texels hits the wall that joins them, if there is one. */
    for (int once = 0; once < int(now * side < 0.0); once++) {
      is_hit = gap_is_closed(map, trace_node(ivec2(at.xy - nudge), 0).x, trace_node(texel, 0).x);
    }
    hit = is_hit ? (now == 0.0 ? clamp((node.x - A.z) / D.z, s, leave) : s) : MISS;
    hidden = now < 0.0 ? vec2(min(hidden.x, s), next) : hidden;
    side = now == 0.0 ? side : now;

    /* 4. Down into an overlap, and up when the step crosses a side of the parent. */
    int axis = sides.x < sides.y ? 0 : 1;
    bool leaves_parent = ((texel[axis] >> mip) & 1) == int(ahead[axis]);
    mip = next == leave && now != 0.0 ? min(mip + int(leaves_parent), QUADTREE_LEVELS - 1) : max(mip - 1, 0);
    s = next;
  }
  /* What it did not get to is left to the other images. */
  bool is_cut_short = s < 1.0 && hit == MISS;
  hidden = is_cut_short ? vec2(min(hidden.x, s), 1.0) : hidden;
  tally.y += float(is_cut_short);
  return hit;
}

/* All the maps of one image, finest first. Each traces the part of `range` that those before it left. */
float trace_image(int cell, vec3 P, vec3 D, vec2 range, inout vec2 hidden, inout vec2 tally)
{
  float hit = MISS;
  int first = int(u_cells[cell].axis_u.w);
  int last = first + int(u_cells[cell].axis_v.w);
  for (int map = first; map < last && range.x < range.y && hit == MISS; map++) {
    vec4 start = u_maps[map].to_map * vec4(P, 1.0);
    vec4 change = u_maps[map].to_map * vec4(D, 0.0);
    vec4 tile = u_maps[map].tile;
    vec2 known = trace_clip_to_rect(range, clamp(u_maps[map].known, -1e4, 1e4), start, change);
    /* Only the stretch between the nearest and the farthest caster, and on the map, can meet anything. */
    vec2 depths = u_maps[map].range.xy * vec2(1.001, 0.999);
    vec2 part = trace_clip_to_rect(known, vec4(0.01 / tile.zw, 1.0 - 0.01 / tile.zw), start, change);
    part = trace_clip(part, vec4(vec2(1.0, -1.0) * (depths * start.w - start.z), 1.0, 1.0),
        vec4(vec2(1.0, -1.0) * (depths * change.w - change.z), 0.0, 0.0));
    for (int once = 0; once < int(part.x < part.y); once++) {
      vec4 A = start + part.x * change;
      vec4 B = start + part.y * change;
      vec3 scale = vec3(tile.zw, 1.0);
      vec3 corner = vec3(tile.xy, 0.0);
      vec3 found;
      vec2 behind;
      found.x = trace_quadtree(map, A.xyz / A.w * scale + corner, B.xyz / B.w * scale + corner, behind, tally);
      found.yz = behind;
      /* This goes from the map's line back to the ray. */
      vec3 s = clamp(found, 0.0, 1.0);
      vec3 t = mix(vec3(part.x), vec3(part.y), s * A.w / (s * A.w + (1.0 - s) * B.w));
      hit = found.x == MISS ? MISS : t.x;
      hidden = found.y < found.z ? vec2(min(hidden.x, t.y), max(hidden.y, t.z)) : hidden;
    }
    if (known.x < known.y) {
      range = known.x <= range.x ? vec2(known.y, range.y) : known.y >= range.y ? vec2(range.x, known.x) : range;
    }
  }
  return hit;
}

/* Section 5.1.2. The ray goes to the homogeneous `target`, and `margin` is a few texels in the world. */
float trace_ray(vec3 P, vec4 target, float margin, inout vec2 tally)
{
  vec3 D = target.xyz - P * target.w;
  vec2 whole = vec2(0.0, target.w > 0.5 ? 1.0 : 1e9);
  vec2 range = whole;
  float hit = MISS;
  int tried = 0;
  float cut_before = tally.y;
  for (int turn = 0; turn < u_cell_count && hit == MISS && range.x < range.y; turn++) {
    int cell = turn;
#ifdef RANKING
    /* The epipolar ray is shortest in the image that was taken nearest to the target. */
    float least = 1e30;
    for (int other = 0; other < u_cell_count; other++) {
      float away = (tried >> other & 1) == 0 ? distance(u_cells[other].origin.xyz, target.xyz) : 1e30;
      cell = away < least ? other : cell;
      least = min(least, away);
    }
    tried |= 1 << cell;
#endif
    vec2 hidden = NOTHING;
    hit = trace_image(cell, P, D, range, hidden, tally);
#ifdef INTERVALS
    float pad = margin / length(D);
    range = hidden.x < hidden.y ? vec2(max(hidden.x - pad, range.x), min(hidden.y + pad, range.y)) : range;
#endif
#ifdef CLEAR_MISS
    range = hidden.x < hidden.y ? range : NOTHING;
#endif
  }
  /* Only a miss that no image could vouch for stays in the tally. */
  tally.y = cut_before + float(tally.y > cut_before && hit == MISS && range.x < range.y);
  return hit;
}

/* Whether one image shows that nothing at all lies between P and a light with these half axes. */
bool trace_is_lit(int cell, vec3 P, vec4 centre, vec3 U, vec3 V)
{
  int map = -1;
  int first = int(u_cells[cell].axis_u.w);
  for (int each = first + int(u_cells[cell].axis_v.w) - 1; each >= first; each--) {
    map = map_serves(each, u_maps[each].to_map * vec4(P, 1.0)) ? each : map;
  }
  Map own = u_maps[max(map, 0)];
  vec4 projected = own.to_map * vec4(P, 1.0);
  vec3 at = projected.xyz / projected.w;
  vec4 fan = vec4(0.0); /* the bounds of the rays, per unit of closeness */
  bool is_finite = map >= 0;
  for (int corner = 0; corner < 4; corner++) {
    vec3 ray = centre.xyz - P * centre.w + U * float(2 * (corner & 1) - 1) + V * float((corner & 2) - 1);
    vec3 along = map_along(own.to_map, at, ray);
    fan = vec4(min(fan.xy, along.xy / along.z), max(fan.zw, along.xy / along.z));
    is_finite = is_finite && along.z > 0.0;
  }
  /* Whatever is in the bounds lowers the top of the fan, which narrows the bounds. */
  float top = own.range.x;
  for (int turn = 0; turn < 4 && is_finite && top > at.z; turn++) {
    vec4 bounds = at.xyxy + fan * (top - at.z);
    is_finite = all(greaterThanEqual(vec4(bounds.xy, own.known.zw), vec4(own.known.xy, bounds.zw)));
    ivec4 texels = ivec4(own.tile.xyxy + clamp(bounds * own.tile.zwzw, vec4(0.0), own.tile.zwzw - 0.5));
    int mip = clamp(int(log2(largest(vec2(texels.zw - texels.xy)) + 1.0)) - 2, 0, QUADTREE_LEVELS - 1);
    top = EMPTY;
    for (int y = texels.y >> mip; y <= texels.w >> mip; y++) {
      for (int x = texels.x >> mip; x <= texels.z >> mip; x++) {
        top = max(top, trace_node(ivec2(x, y) << mip, mip).y);
      }
    }
  }
  return (is_finite && top <= at.z) || u_cells[cell].axis_v.w == 0.0;
}
