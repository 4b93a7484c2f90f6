/* Writes the circle of confusion of the nearest surface: in each tile, or with SPREAD among the tiles whose blur
 * reaches this one. */

uniform sampler2D u_confusion;
uniform int u_tiles; /* No circle reaches over more than this many. */

out float o_confusion;

void main()
{
  ivec2 tile = ivec2(gl_FragCoord.xy);
  ivec2 last = textureSize(u_confusion, 0) - 1;
  o_confusion = WIDEST_CONFUSION;
#ifdef SPREAD
  for (int y = -u_tiles; y <= u_tiles; y++) {
    for (int x = -u_tiles; x <= u_tiles; x++) {
      float radius = texelFetch(u_confusion, clamp(tile + ivec2(x, y), ivec2(0), last), 0).x;
      bool reaches = float((max(abs(x), abs(y)) - 1) * LENS_TILE) < abs(radius);
      o_confusion = reaches ? min(o_confusion, radius) : o_confusion;
    }
  }
#else
  for (int index = 0; index < LENS_TILE * LENS_TILE; index++) {
    ivec2 pixel = min(LENS_TILE * tile + ivec2(index % LENS_TILE, index / LENS_TILE), last);
    o_confusion = min(o_confusion, texelFetch(u_confusion, pixel, 0).x);
  }
#endif
}
