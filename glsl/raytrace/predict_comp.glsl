/* Section 5.2, Predict: which cells of the light a pixel casts rays to first. */

#include "raytrace/pixel_lib.glsl"

uniform sampler2D u_penumbra;

void main()
{
  int tile = int(gl_GlobalInvocationID.x);
  if (tile >= u_work.y) {
    return;
  }
  ivec2 pixel = pixel_of(tile);
  Surface surface = pixel_surface(pixel);
  Window window = pixel_window(pixel, surface);
  vec3 offset = cell_offset(u_whole, surface.P);
  vec3 U = window.U;
  vec3 V = window.V;
  vec4 origin = pixel_origin(surface);
  vec3 P = origin.xyz;
  bool is_lit = surface.instance_id < 0 || texelFetch(u_penumbra, min(pixel, textureSize(u_penumbra, 0) - 1), 0).x == 0.0;
  int grid = is_lit ? 0 : u_grid;

  /* 1. A cell that gives the surface no light needs no ray. */
  uint live[16];
  uint blocked[16];
  uint done[16];
  uint todo[16];
  for (int y = 0; y < grid; y++) {
    uint row = 0u;
    for (int x = 0; x < grid; x++) {
      row |= uint(cell_weight(window_sample(window, ivec2(x, y)), surface) > LEAST_WEIGHT) << x;
    }
    live[y] = todo[y] = row;
    blocked[y] = done[y] = 0u;
  }

  int kept = 0;
#ifdef COHERENT
  /* 2. Predict: project the blocker points onto the light, and keep one in each cell of the finer grid. */
  vec3 last = imageLoad(u_state, state_texel(STATE_ORIGIN, tile)).xyz;
  int listed = int(imageLoad(u_state, state_texel(STATE_COUNTS, tile)).y);
  bool is_near = u_work.z > 0 && listed >= 0 && distance(last, P) < NEIGHBOURLY * dot(u_pixel_size, vec4(P, 1.0));
  uint taken[96];
  for (int index = 0; index < 2 * FINE_GRID * grid; index++) {
    taken[index] = 0u;
  }
  mat3 to_light = transpose(mat3(cross(V, offset), cross(offset, U), cross(U, V)));
  to_light = to_light * (1.0 / dot(cross(U, V), offset));
  for (int index = 0; index < (is_near && !is_lit ? listed : 0); index++) {
    vec4 point = imageLoad(u_blockers, ivec2(index, tile));
    vec3 seen = to_light * (point.xyz - P);
    vec2 place = u_whole.normal.w > 0.5 ? from_disc(seen.xy / seen.z) : seen.xy / seen.z;
    ivec2 fine = clamp(ivec2((0.5 + 0.5 * place) * float(FINE_GRID * grid)), 0, FINE_GRID * grid - 1);
    int word = 2 * fine.y + (fine.x >> 5);
    uint bit = 1u << (fine.x & 31);
    if (seen.z > 0.0 && largest(abs(place)) < 1.0 && (taken[word] & bit) == 0u) {
      taken[word] |= bit;
      imageStore(u_blockers, ivec2(kept++, tile), point);
      ivec2 cell = fine / FINE_GRID;
      blocked[cell.y] |= 1u << cell.x;
      /* Section 5.2.2: a point this near to the cell's own ray stands for it. */
      done[cell.y] |= uint(all(equal(fine - cell * FINE_GRID, ivec2(window_jitter(window, cell) * float(FINE_GRID))))) << cell.x;
    }
  }
  /* Rays go to the rim, and to wherever a cell differs from a neighbour (figure 8). */
  for (int y = 0; y < (is_near ? grid : 0); y++) {
    uint dark = y > 0 && y < grid - 1 ? live[max(y - 1, 0)] & live[y] & live[min(y + 1, grid - 1)] : 0u;
    uint bright = dark & ~(blocked[max(y - 1, 0)] | blocked[y] | blocked[min(y + 1, grid - 1)]);
    dark &= blocked[max(y - 1, 0)] & blocked[y] & blocked[min(y + 1, grid - 1)];
    uint sure = (dark & dark << 1 & dark >> 1) | (bright & bright << 1 & bright >> 1);
    todo[y] = live[y] & ~sure & ~done[y];
  }
#endif

  for (int y = 0; y < u_grid; y++) {
    imageStore(u_state, state_texel(y, tile), is_lit ? vec4(0.0) : vec4(live[y], blocked[y], done[y], todo[y]));
  }
  imageStore(u_state, state_texel(STATE_ORIGIN, tile), origin);
  imageStore(u_state, state_texel(STATE_COUNTS, tile), vec4(is_lit, surface.instance_id < 0 ? -1.0 : float(kept), 0.0, 0.0));
}
