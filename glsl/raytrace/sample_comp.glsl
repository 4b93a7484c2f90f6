/* Section 5.2, lines 5 to 15: a few more of a pixel's rays, and its shadow once none is left. */

#include "raytrace/pixel_lib.glsl"

void main()
{
  int tile = int(gl_GlobalInvocationID.x);
  if (tile >= u_work.y) {
    return;
  }
  ivec2 pixel = pixel_of(tile);
  Surface surface = pixel_surface(pixel);
  Window window = pixel_window(pixel, surface);
  vec4 origin = imageLoad(u_state, state_texel(STATE_ORIGIN, tile));
  vec4 counts = imageLoad(u_state, state_texel(STATE_COUNTS, tile));
  bool is_open = surface.instance_id >= 0 && counts.x == 0.0;
  int grid = is_open ? u_grid : 0;
  int kept = int(counts.y);

  /* A wrong prediction puts the cell's neighbours in doubt, which floods out as far as the error goes. */
  int y = 0;
  vec2 tally = vec2(0.0);
  for (int count = 0; count <= DISPATCH_RAYS; count++) {
    while (y < grid && imageLoad(u_state, state_texel(y, tile)).w == 0.0) {
      y++;
    }
    if (y == grid || count == DISPATCH_RAYS) {
      break;
    }
    uvec4 row = uvec4(imageLoad(u_state, state_texel(y, tile))); /* the live, blocked, done and pending cells */
    int x = findLSB(row.w);
    uint bit = 1u << x;
    vec4 target = window_sample(window, ivec2(x, y)).origin;
    float hit = trace_ray(origin.xyz, target, origin.w, tally);
    counts.z += 1.0;
    bool is_wrong = (hit != MISS) != ((row.y & bit) != 0u);
    imageStore(u_state, state_texel(y, tile), vec4(row ^ uvec4(0u, is_wrong ? bit : 0u, bit, bit)));
#ifdef COHERENT
    if (hit != MISS && kept < FINE_GRID * FINE_GRID * grid * grid) {
      imageStore(u_blockers, ivec2(kept++, tile), vec4(origin.xyz + hit * (target.xyz - origin.xyz * target.w), 1.0));
    }
    for (int beside = max(y - 1, 0); beside < (is_wrong ? min(y + 2, grid) : 0); beside++) {
      row = uvec4(imageLoad(u_state, state_texel(beside, tile)));
      row.w |= (bit << 1 | bit | bit >> 1) & row.x & ~row.z;
      imageStore(u_state, state_texel(beside, tile), vec4(row));
    }
    y = is_wrong ? max(y - 1, 0) : y;
#endif
  }
  counts.w += tally.x;
  bool is_finished = is_open && y == grid;
  if (is_open) {
    imageStore(u_state, state_texel(STATE_COUNTS, tile), vec4(is_finished, kept, counts.zw));
  }

  /* Equation 1. */
  vec2 sum = vec2(1e-20);
  for (int line = 0; line < (is_finished ? grid : 0); line++) {
    uvec2 row = uvec2(imageLoad(u_state, state_texel(line, tile)).xy);
    for (int x = 0; x < (row.x != 0u ? grid : 0); x++) {
      float weight = cell_weight(window_sample(window, ivec2(x, line)), surface) - LEAST_WEIGHT;
      sum += vec2(1u - (row.y >> x & 1u), 1.0) * weight;
    }
  }
  if (is_finished) {
    vec4 shadow = cell_shadow(u_whole, cell_weight(u_whole, surface), saturated(sum.x / sum.y));
    imageStore(u_shadow, pixel, imageLoad(u_shadow, pixel) + shadow);
  }
  if (is_finished || tally.y > 0.0) {
    imageStore(u_cost, pixel, imageLoad(u_cost, pixel) + vec4(counts.zw * float(is_finished), tally.y, 0.0));
  }
}
