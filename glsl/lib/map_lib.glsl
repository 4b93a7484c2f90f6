/* Looking a surface up in an atlas of shadow maps. */

#include "lib/light_lib.glsl"
#include "lib/map_struct.glsl"

layout(std140) uniform Cell u_cells[MAX_CELLS];
layout(std140) uniform Map u_maps[MAX_MAPS];
uniform int u_cell_count;
uniform sampler2D u_depth;

/* A few steps of a float32 depth near 1. */
#define DEPTH_ROUNDING 3e-7
/* float32 loses this share of a position's size on the way through a matrix and the rasteriser. */
#define POSITION_ROUNDING 1e-6
/* A receiver counts as facing the light by at least this cosine, which bounds its slope in the map. */
#define GRAZING 0.01

/* A receiver in the map that serves it. */
struct Lookup {
  int map;       /* negative if there is none, and so nothing casts */
  vec3 at;       /* texels from the tile's corner, and the closeness q */
  vec2 slope;    /* The receiver's plane rises by this much q per texel. */
  vec4 tile;
  bool is_perspective;
  mat2 parallax; /* the texels that a ray to the cell's side moves, per unit of q */
};

bool map_serves(int map, vec4 projected)
{
  vec4 domain = u_maps[map].domain * projected.w;
  return projected.w > 0.0 && all(greaterThanEqual(vec4(projected.xy, domain.zw), vec4(domain.xy, projected.xy)));
}

/* The closeness that one texel's width amounts to, at this closeness. */
float map_texel_depth(int map, float closeness)
{
  vec4 scale = u_maps[map].scale;
  return scale.x * (scale.z > 0.5 ? closeness : scale.y);
}

/* How (u, v, q) * w changes along a vector in the world, less what only changes w. */
vec3 map_along(mat4 to_map, vec3 uvq, vec3 vector)
{
  vec4 change = to_map * vec4(vector, 0.0);
  return change.xyz - uvq * change.w;
}

/* `lift` moves the receiver off its surface, in texels, for where another face shares its texel in a crease. */
Lookup map_lookup(Cell cell, Surface surface, float lift)
{
  vec3 L = unit(cell_offset(cell, surface.P));
  vec3 P = surface_ray_origin(surface, L);

  /* The index is the same in all threads, and only the result is chosen, which keeps the reads uniform. */
  Lookup lookup;
  lookup.map = -1;
  lookup.is_perspective = cell.origin.w > 0.5;
  lookup.tile = vec4(0.0, 0.0, 1.0, 1.0);
  mat4 to_map = mat4(1.0);
  vec2 scale = vec2(1.0);
  int first = int(cell.axis_u.w);
#ifdef ONE_MAP
  /* Every cell has just one, which serves all that is in front of it. */
  lookup.tile = u_maps[first].tile;
  to_map = u_maps[first].to_map;
  scale = u_maps[first].scale.xy;
  lookup.map = (to_map * vec4(P, 1.0)).w > 0.0 ? first : -1;
#else
  for (int map = first + int(cell.axis_v.w) - 1; map >= first; map--) {
    if (map_serves(map, u_maps[map].to_map * vec4(P, 1.0))) {
      lookup.map = map;
      lookup.tile = u_maps[map].tile;
      to_map = u_maps[map].to_map;
      scale = u_maps[map].scale.xy;
    }
  }
#endif

  float texel = scale.x * (to_map * vec4(P, 1.0)).w;
  vec4 projected = to_map * vec4(P + surface.Ng * (lift * texel + POSITION_ROUNDING * length(P)), 1.0);
  vec3 uvq = projected.xyz / projected.w;
  lookup.at = vec3(uvq.xy * lookup.tile.zw, uvq.z + DEPTH_ROUNDING);

  float facing = dot(surface.Ng, L);
  vec3 T, B;
  tangents(unit(surface.Ng + L * (max(facing, GRAZING) - facing)), T, B);
  vec3 plane = cross(map_along(to_map, uvq, T), map_along(to_map, uvq, B));
  lookup.slope = facing > 0.0 ? -plane.xy / (plane.z * lookup.tile.zw) : vec2(0.0);

  vec3 U, V;
  cell_axes(cell, L, U, V);
  vec2 to_texels = lookup.tile.zw / scale.y;
  lookup.parallax = mat2(map_along(to_map, uvq, U).xy * to_texels, map_along(to_map, uvq, V).xy * to_texels);
  return lookup;
}

/* The rise in closeness up to which blockers are searched for, given that of the nearest one. The search ends three
 * quarters of the way to a lamp: nearer to it, a penumbra's width grows without bound. */
float map_search_rise(Lookup lookup, float closeness)
{
  return (lookup.is_perspective ? min(closeness, 4.0 * lookup.at.z) : closeness) - lookup.at.z;
}

/* The closeness that a caster must exceed, at this offset from the receiver: it must be above the receiver's plane
 * and nearer than the receiver. Being exact for planes, this needs no bias in the world's units. */
float map_threshold(Lookup lookup, vec2 offset)
{
  return max(lookup.at.z + max(dot(lookup.slope, offset), 0.0), 0.0);
}

/* The closeness in the texel at `at`, which is moved to that texel's centre. */
float map_read(Lookup lookup, inout vec2 at)
{
  at = clamp(floor(at) + 0.5, vec2(0.5), lookup.tile.zw - 0.5);
  return 1.0 - textureLod(u_depth, (lookup.tile.xy + at) / vec2(textureSize(u_depth, 0)), 0.0).x;
}

/* The share of the four texels around `at` that let light through, weighted bilinearly. */
float map_visibility(Lookup lookup, vec2 at)
{
  at = clamp(at, vec2(0.5), lookup.tile.zw - 0.501);
  vec2 corner = floor(at + 0.5);
  vec2 blend = at + 0.5 - corner;
  vec4 closeness = 1.0 - textureGather(u_depth, (lookup.tile.xy + corner) / vec2(textureSize(u_depth, 0)));
  vec2 offset = corner - lookup.at.xy;
  vec4 rise = (offset.x + vec4(-0.5, 0.5, 0.5, -0.5)) * lookup.slope.x +
              (offset.y + vec4(0.5, 0.5, -0.5, -0.5)) * lookup.slope.y;
  vec4 lit = step(closeness, max(lookup.at.z + max(rise, 0.0), 0.0));
  return mix(mix(lit.w, lit.z, blend.x), mix(lit.x, lit.y, blend.x), blend.y);
}
