/* One thread's pixel, and the light's cells as it sees them. A row of cells is the bits of one integer. */

#include "lib/table_lib.glsl"
#include "raytrace/trace_lib.glsl"

layout(local_size_x = 64, local_size_y = 1) in;
layout(std140) uniform Cell u_whole;
layout(rgba32f) uniform image2D u_shadow;
layout(rgba32f) uniform image2D u_cost;
uniform int u_grid;
uniform ivec3 u_work; /* the first tile, how many, and the pixel within each */
/* A run of texels for each tile carries its pixel from one dispatch to the next: the rows of the visibility image;
 * the rays' origin and margin; and whether it is finished, its number of blocker points, its rays and its visits. */
layout(rgba32f) uniform image2D u_state;
uniform vec4 u_pixel_size;
#ifdef GATHERED
uniform sampler2D u_tiles; /* the column and row of each that has work to do */
#endif
#ifdef COHERENT
/* A row for each tile. */
layout(rgba32f) uniform image2D u_blockers;
#  define TILE COHERENT_TILE
#else
#  define TILE 1
#endif

#define STATE_ORIGIN (STATE_TEXELS - 2)
#define STATE_COUNTS (STATE_TEXELS - 1)
/* Texels that a ray starts off its surface, clear of the steps of its floors and walls. */
#define LIFT 0.9
#define MARGIN 6.0
/* Pixels. From further away, the last point predicts nothing. */
#define NEIGHBOURLY 6.0

/* The light as one surface point sees it. */
struct Window {
  vec3 U;
  vec3 V;
  uint seed;
};

/* The sample's place in its cell. */
vec2 window_jitter(Window window, ivec2 cell)
{
  uint bits = pcg_hash(window.seed + uint(cell.y * 16 + cell.x));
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

ivec2 state_texel(int index, int tile)
{
  return ivec2(tile % STATE_ROW * STATE_TEXELS + index, tile / STATE_ROW);
}

/* A tile is walked to and fro, so that each pixel is next to the last. */
ivec2 pixel_of(int tile)
{
  ivec2 within = ivec2(u_work.z % TILE, u_work.z / TILE);
  within.x = (within.y & 1) == 0 ? within.x : TILE - 1 - within.x;
#ifdef GATHERED
  return ivec2(texelFetch(u_tiles, table_texel(u_work.x + tile), 0).xy) * TILE + within;
#else
  int across = (textureSize(u_position, 0).x + TILE - 1) / TILE;
  return ivec2((u_work.x + tile) % across, (u_work.x + tile) / across) * TILE + within;
#endif
}

Surface pixel_surface(ivec2 pixel)
{
  ivec2 size = textureSize(u_position, 0);
  Surface surface = surface_at(min(pixel, size - 1));
  surface.instance_id = all(lessThan(pixel, size)) ? surface.instance_id : -1;
  return surface;
}

/* Where its rays start, and a few texels' length there. */
vec4 pixel_origin(Surface surface)
{
  vec3 P = surface_ray_origin(surface, unit(cell_offset(u_whole, surface.P)));
  float texel = 0.0;
  for (int cell = 0; cell < u_cell_count; cell++) {
    int map = map_lookup(u_cells[cell], surface, 0.0).map;
    texel = max(texel, map < 0 ? 0.0 : u_maps[map].scale.x * (u_maps[map].to_map * vec4(P, 1.0)).w);
  }
  return vec4(P + surface.Ng * (LIFT * texel + POSITION_ROUNDING * length(P)), MARGIN * texel);
}

Window pixel_window(ivec2 pixel, Surface surface)
{
  vec3 U, V;
  cell_axes(u_whole, unit(cell_offset(u_whole, surface.P)), U, V);
  Window window;
  window.U = U;
  window.V = V;
  window.seed = pcg_hash(uint((pixel.y + u_first_pixel.y) * 8192 + pixel.x + u_first_pixel.x));
  return window;
}
