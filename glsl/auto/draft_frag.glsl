/* Each cell's shadow map, filtered over the penumbra of the cell's own size.
 *
 * The pixels of every 3 x 3 block share one lattice of taps between them. blend_frag adds any nine neighbours up, so
 * each pixel ends with the whole lattice, and no noise is left. That would blur a HARD shadow, so there every pixel takes
 * the same few taps, each filtered bilinearly. */

#include "lib/map_lib.glsl"

uniform sampler2D u_blocker_bound;
uniform ivec2 u_taps; /* A pixel takes x taps to search for blockers, and y to filter. */

out vec4 o_shadow;

#define LIFT 0.7
/* A caster counts if it is this far inside the cone from the receiver to the cell. */
#define CONE 0.7
/* Texels. A narrower filter would show them, crawling as the light moves. */
#define LEAST_RADIUS 0.8

float blocker_bound_at(Lookup lookup)
{
  vec2 at = clamp(lookup.at.xy / lookup.tile.zw * float(BOUND_SIZE), 0.5, float(BOUND_SIZE) - 0.5);
  at.x += float(lookup.map * BOUND_SIZE);
  return textureLod(u_blocker_bound, at / vec2(textureSize(u_blocker_bound, 0)), 0.0).x;
}

/* The typical rise in closeness from the receiver to the casters between it and the cell; zero if there are none. */
float blocker_rise(Lookup lookup, float blocker_bound, float phase, int taps)
{
  vec2 sum = vec2(0.0, 1e-30);
  for (int tap = 0; tap < taps; tap++) {
    /* Denser in the middle, where casters that touch the receiver are. */
    float along = (float(tap) + phase) / float(u_taps.x);
    float radius = blocker_bound * along * sqrt(along);
    vec2 side = lattice(fract(float(tap) * GOLDEN + phase * 4.0) * 89.0, 89.0);
    vec2 at = lookup.at.xy + lookup.parallax * side * (radius / largest(abs(side) + 1e-6));
    float closeness = map_read(lookup, at);
    float rise = closeness - lookup.at.z;
    if (closeness > map_threshold(lookup, at - lookup.at.xy) && rise > CONE * radius) {
      /* The harmonic mean favours the casters nearest the receiver, which keeps contacts. */
      sum += vec2(1.0, 1.0 / rise);
    }
  }
  return sum.x / sum.y;
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
#ifdef HARD
  float slot = 0.0;
  float slots = 1.0;
#else
  float slot = block_slot(pixel + u_first_pixel);
  float slots = 9.0;
#endif

  o_shadow = vec4(0.0);
  for (int index = 0; index < (surface.instance_id < 0 ? 0 : u_cell_count); index++) {
    Cell cell = u_cells[index];
    float weight = cell_weight(cell, surface);
    Lookup lookup = map_lookup(cell, surface, LIFT);

    /* 1. Is there a caster within reach? */
    float blocker_bound = map_search_rise(lookup, blocker_bound_at(lookup));
    vec2 radius = (abs(lookup.parallax[0]) + abs(lookup.parallax[1])) * blocker_bound;
    bool off_map = any(greaterThan(abs(lookup.at.xy - 0.5 * lookup.tile.zw), 0.5 * lookup.tile.zw + radius));
    bool is_clear = lookup.map < 0 || blocker_bound <= 0.0 || (off_map && map_visibility(lookup, lookup.at.xy) == 1.0);

    /* 2. How far above the receiver is it? */
    float rise = blocker_rise(lookup, blocker_bound, (slot + 0.5) / slots, is_clear ? 0 : u_taps.x);

    /* 3. Filter, with each tap weighted by its cosine at the receiver. */
    vec3 offset = cell_offset(cell, surface.P);
    vec3 U, V;
    cell_axes(cell, unit(offset), U, V);
    vec3 cosine = surface.N * mat3(U, V, offset) / length(offset);
    mat2 footprint = lookup.parallax * rise;
    vec2 sum = vec2(1e-12);
    for (int tap = 0; tap < (is_clear ? 0 : u_taps.y); tap++) {
      float place = float(tap) * slots + slot;
      vec2 side = lattice(place, float(u_taps.y) * slots);
      side = cell.normal.w > 0.5 ? rounded(side) : side;
      vec2 blur = (fract(place * vec2(0.75487767, 0.56984029)) * 2.0 - 1.0) * LEAST_RADIUS;
      vec2 at = lookup.at.xy + footprint * side + blur;
#ifdef HARD
      float lit = map_visibility(lookup, at);
#else
      float closeness = map_read(lookup, at);
      float lit = step(closeness, map_threshold(lookup, at - lookup.at.xy));
#endif
      sum += vec2(lit, 1.0) * max(dot(cosine, vec3(side, 1.0)), 1e-4);
    }
    o_shadow += cell_shadow(cell, weight, sum.x / sum.y);
  }
}
