/* Writes what gbuffer_frag's targets hold where nothing is seen. */

#include "render/gbuffer_targets_lib.glsl"

void main()
{
  o_position = o_normal = o_face = vec4(0.0);
#ifdef DETAILED
  o_detail = o_emission = vec4(0.0);
#endif
#ifdef MATERIALS
  o_bsdf = vec4(0.0);
#endif
}
