/* softshadow_addon/methods/csm.py fills this. */

struct Series {
  vec4 terms[CSM_LAYERS];   /* Each layer has the amplitudes of its two pairs, and the same over their frequencies. */
  vec4 ranges[MAX_MAPS]; /* Each map has the distance at z = 0, and the distance from z = 0 to 1. */
};
