/* A piece of an emissive mesh. softshadow_addon/geometry/emitters.py fills it. */

struct Patch {
  vec4 centre;   /* w: the mean squared distance of its points from there */
  vec4 outward;  /* half the mean normal of its one-sided points; w: its intensity if all faced one way */
  vec4 squares;  /* the second moments of its normals, scaled: xx, yy and zz */
  vec4 products; /* xy, yz and zx */
};
