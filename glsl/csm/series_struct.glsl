/* softshadow_addon/methods/csm.py fills this. */

struct Series {
  vec4 terms[9];   /* for each layer: the amplitudes of its two pairs, and the same over their frequencies */
  vec4 ranges[64]; /* for each map: the distance at z = 0, and that from z = 0 to 1 */
};
