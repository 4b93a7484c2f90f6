/* An alpha-blended surface covers its share of the texels, and filtering turns that into a partial shadow. */

#ifdef ALPHA
#include "nodes/fragment_lib.glsl"

flat in float v_phase;
#endif

void main()
{
#ifdef ALPHA
  if (fragment_opacity(fragment_outputs()) <= fract(dither(gl_FragCoord.xy) + v_phase) * 0.998 + 0.001) {
    discard;
  }
#endif
}
