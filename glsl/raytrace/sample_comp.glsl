/* Section 5.2: one pixel's visibility image. A row of the image is the bits of one integer. */

#include "raytrace/trace_lib.glsl"

layout(local_size_x = 64, local_size_y = 1) in;
layout(std140) uniform Cell u_whole;
layout(rgba32f) uniform image2D u_shadow;
layout(rgba32f) uniform image2D u_cost;
uniform int u_grid;
uniform ivec3 u_work; /* the first tile, how many, and the pixel within each */
uniform vec4 u_pixel_size;
#ifdef COHERENT
/* A row for each tile: the last surface point with the list's length plus one, then the blocker points. */
layout(rgba32f) uniform image2D u_blockers;
#  define TILE 8
#else
#  define TILE 1
#endif

#define FINE 3
/* Texels that a ray starts off its surface, clear of the steps of its floors and walls. */
#define LIFT 0.9
#define MARGIN 6.0
/* Pixels. From further away, the last point predicts nothing. */
#define NEIGHBOURLY 6.0

/* The light as one surface point sees it. */
struct Window {
  vec3 P;
  vec3 U;
  vec3 V;
  uint seed;
};

/* The sample's place in its cell. */
vec2 window_jitter(Window window, ivec2 cell)
{
  uint bits = scramble(window.seed + uint(cell.y * 16 + cell.x));
  return (vec2(bits & 0xFFFFu, bits >> 16u) + 0.5) / 65536.0;
}

/* Shirley and Chiu 1997, and its inverse. */
vec2 to_disc(vec2 p)
{
  bool is_wide = abs(p.x) > abs(p.y);
  vec2 q = is_wide ? p : p.yx;
  float angle = 0.25 * PI * q.y / (q.x + 1e-20);
  q = q.x * vec2(cos(angle), sin(angle));
  return is_wide ? q : q.yx;
}

vec2 from_disc(vec2 p)
{
  bool is_wide = abs(p.x) > abs(p.y);
  vec2 q = is_wide ? p : p.yx;
  q = sign(q.x) * length(q) * vec2(1.0, atan(q.y / (q.x + 1e-20)) * 4.0 / PI);
  return is_wide ? q : q.yx;
}

Cell window_sample(Window window, ivec2 cell)
{
  vec2 place = (vec2(cell) + window_jitter(window, cell)) * 2.0 / float(u_grid) - 1.0;
  place = u_whole.normal.w > 0.5 ? to_disc(place) : place;
  Cell point = u_whole;
  point.origin.xyz += window.U * place.x + window.V * place.y;
  point.axis_u = point.axis_v = vec4(0.0);
  return point;
}

void main()
{
  int tile = int(gl_GlobalInvocationID.x);
  if (tile >= u_work.y) {
    return;
  }
  /* A tile is walked to and fro, so that each pixel is next to the last. */
  ivec2 size = textureSize(u_position, 0);
  int across = (size.x + TILE - 1) / TILE;
  ivec2 within = ivec2(u_work.z % TILE, u_work.z / TILE);
  within.x = (within.y & 1) == 0 ? within.x : TILE - 1 - within.x;
  ivec2 pixel = ivec2((u_work.x + tile) % across, (u_work.x + tile) / across) * TILE + within;
  Surface surface = surface_at(min(pixel, size - 1));
  bool is_surface = surface.row >= 0 && all(lessThan(pixel, size));

  vec3 offset = cell_offset(u_whole, surface.P);
  vec3 U, V;
  cell_axes(u_whole, unit(offset), U, V);
  vec3 P = surface_ray_origin(surface, unit(offset));
  float texel = 0.0;
  for (int cell = 0; cell < u_cell_count; cell++) {
    int map = map_lookup(u_cells[cell], surface, 0.0).map;
    texel = max(texel, map < 0 ? 0.0 : u_maps[map].scale.x * (u_maps[map].to_map * vec4(P, 1.0)).w);
  }
  P += surface.Ng * (LIFT * texel + POSITION_ROUNDING * length(P));
  Window window;
  window.P = P;
  window.U = U;
  window.V = V;
  window.seed = scramble(uint(pixel.y * size.x + pixel.x));

  bool is_lit = !is_surface;
#ifdef SKIP_LIT
  for (int cell = 0; cell < u_cell_count && !is_lit; cell++) {
    is_lit = trace_is_lit(cell, P, u_whole.origin, U, V);
  }
#endif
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

#ifdef COHERENT
  /* 2. Predict: project the blocker points onto the light, and keep one in each cell of the finer grid. */
  vec4 last = imageLoad(u_blockers, ivec2(0, tile));
  bool is_near = u_work.z > 0 && last.w > 0.0 && distance(last.xyz, P) < NEIGHBOURLY * dot(u_pixel_size, vec4(P, 1.0));
  uint taken[96];
  for (int index = 0; index < 2 * FINE * grid; index++) {
    taken[index] = 0u;
  }
  mat3 to_light = transpose(mat3(cross(V, offset), cross(offset, U), cross(U, V))) / dot(cross(U, V), offset);
  int kept = 0;
  for (int index = 0; index < (is_near && !is_lit ? int(last.w) - 1 : 0); index++) {
    vec4 point = imageLoad(u_blockers, ivec2(1 + index, tile));
    vec3 seen = to_light * (point.xyz - P);
    vec2 place = u_whole.normal.w > 0.5 ? from_disc(seen.xy / seen.z) : seen.xy / seen.z;
    ivec2 fine = clamp(ivec2((0.5 + 0.5 * place) * float(FINE * grid)), 0, FINE * grid - 1);
    int word = 2 * fine.y + (fine.x >> 5);
    uint bit = 1u << (fine.x & 31);
    if (seen.z > 0.0 && largest(abs(place)) < 1.0 && (taken[word] & bit) == 0u) {
      taken[word] |= bit;
      kept++;
      imageStore(u_blockers, ivec2(kept, tile), point);
      ivec2 cell = fine / FINE;
      blocked[cell.y] |= 1u << cell.x;
      /* Section 5.2.2: a point this near to the cell's own ray stands for it. */
      done[cell.y] |= uint(fine - cell * FINE == ivec2(window_jitter(window, cell) * float(FINE))) << cell.x;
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

  /* 3. Trace. A wrong prediction puts the cell's neighbours in doubt, which floods out as far as the error goes. */
  vec2 cost = vec2(0.0);
  int y = 0;
  for (int count = 0; count < grid * grid; count++) {
    while (y < grid && todo[min(y, 15)] == 0u) {
      y++;
    }
    if (y == grid) {
      break;
    }
    int x = findLSB(todo[y]);
    uint bit = 1u << x;
    todo[y] &= ~bit;
    done[y] |= bit;
    vec4 target = window_sample(window, ivec2(x, y)).origin;
    float visits = 0.0;
    float hit = trace_ray(P, target, MARGIN * texel, visits);
    cost += vec2(1.0, visits);
    bool is_wrong = (hit != MISS) != ((blocked[y] & bit) != 0u);
    blocked[y] ^= is_wrong ? bit : 0u;
#ifdef COHERENT
    if (hit != MISS && kept < FINE * FINE * grid * grid) {
      kept++;
      imageStore(u_blockers, ivec2(kept, tile), vec4(P + hit * (target.xyz - P * target.w), 1.0));
    }
    for (int row = max(y - 1, 0); row < (is_wrong ? min(y + 2, grid) : 0); row++) {
      todo[row] |= (bit << 1 | bit | bit >> 1) & live[row] & ~done[row];
    }
    y = is_wrong ? max(y - 1, 0) : y;
#endif
  }
#ifdef COHERENT
  imageStore(u_blockers, ivec2(0, tile), vec4(P, is_surface ? float(kept + 1) : 0.0));
#endif

  /* 4. Equation 1. */
  vec2 sum = vec2(1e-20);
  for (int row = 0; row < grid; row++) {
    uint dark = blocked[row];
    for (int x = 0; x < grid; x++) {
      sum += vec2(1u - (dark >> x & 1u), 1.0) * (cell_weight(window_sample(window, ivec2(x, row)), surface) - LEAST_WEIGHT);
    }
  }
  if (is_surface) {
    vec4 shadow = cell_shadow(u_whole, cell_weight(u_whole, surface), saturated(sum.x / sum.y));
    imageStore(u_shadow, pixel, imageLoad(u_shadow, pixel) + shadow);
    imageStore(u_cost, pixel, imageLoad(u_cost, pixel) + vec4(cost, 0.0, 0.0));
  }
}
