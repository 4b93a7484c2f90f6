/* softshadow_addon/gfx/lights.py fills these. */

struct Lamp {
  vec4 position;   /* w: its kind */
  vec4 axis_u;     /* unit; w: half the size along it, a radius, or the tangent of a sun's half angle */
  vec4 axis_v;
  vec4 direction;  /* w: 1 for a point lamp that is a sphere, 0 for one that is a disc facing the receiver */
  vec4 falloff;    /* the tangent of half the spread (0 if it is full), its normalisation, a cone's cosine and slope */
  vec4 cone_scale;
};

struct Cell {
  vec4 origin; /* w = 0 for the direction to a distant cell */
  vec4 axis_u; /* half its extent; w: its first map */
  vec4 axis_v; /* w: how many maps it has */
  vec4 normal; /* zero if it shines to all sides; w: 1 if it is round */
  vec4 color;
};
