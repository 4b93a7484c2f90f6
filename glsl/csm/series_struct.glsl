/* softshadow_addon/methods/csm.py fills this. */

struct Series {
  vec4 terms[CSM_LAYERS];   /* for each layer: the amplitudes of its two pairs, and the same over their frequencies */
  vec4 ranges[MAX_MAPS]; /* for each map: the distance at z = 0, and that from z = 0 to 1 */
};
