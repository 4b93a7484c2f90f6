/* softshadow_addon/geometry/frusta.py explains the space, and methods/depth_maps.py fills this. */

struct Map {
  mat4 to_map;  /* P to (u, v, q) * w */
  vec4 tile;    /* corner and size in the atlas, in texels */
  vec4 domain;  /* the u and v that it serves */
  vec4 known;   /* the u and v where it is known what casts */
  vec4 scale;   /* a texel's width at w = 1, the parallax constant, 1 for perspective, its cell */
  vec4 range;   /* the closeness of the nearest and the farthest caster */
};
