/* Writes what gbuffer_frag's targets hold where nothing is seen. */

out vec4 o_position;
out vec4 o_normal;
out vec4 o_face;
#ifdef DETAILED
out vec4 o_detail;
out vec4 o_emission;
#endif
#ifdef MATERIALS
out vec4 o_bsdf;
#endif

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
