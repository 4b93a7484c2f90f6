/* The G-buffer's textures, in the order of `GBuffer.targets`. */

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
