/* Tabulates the pixel's BSDF of each material whose closures are constant, by the cosine to the eye. */

#include "lib/table_lib.glsl"
#include "render/pixel_setup_lib.glsl"

/* Each row of the result has a texel: where its closures start, their count, and 1 for a back face. Those follow. */
uniform sampler2D u_closures;
uniform int u_row_count;

out vec4 o_bsdf;

void main()
{
  int index = int(gl_FragCoord.y) * TABLE_WIDTH + int(gl_FragCoord.x);
  ivec3 listed = ivec3(texelFetch(u_closures, table_texel(min(index / BSDF_ANGLES, u_row_count - 1)), 0).xyz);
  float cosine = max(float(index % BSDF_ANGLES), 0.5) / float(BSDF_ANGLES - 1);
  vec3 N = vec3(0.0, 0.0, 1.0);
  PixelBsdf bsdf = pixel_begin();
  for (int first = listed.x; first < listed.x + CLOSURE_SLOTS * listed.y; first += CLOSURE_SLOTS) {
    Closure closure;
    for (int slot = 0; slot < CLOSURE_SLOTS; slot++) {
      bool is_normal = slot == SLOT_NORMAL || slot == SLOT_COAT_NORMAL;
      closure.slots[slot] = is_normal ? vec3(0.0) : texelFetch(u_closures, table_texel(first + slot), 0).xyz;
    }
    pixel_add(bsdf, closure, N, N, vec3(sqrt(max(1.0 - cosine * cosine, 0.0)), 0.0, cosine), listed.z == 1);
  }
  pixel_finish(bsdf);
  o_bsdf = pixel_bsdf_packed(bsdf);
}
