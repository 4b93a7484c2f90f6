/* An emissive mesh's light without shadows, roughly. It is smooth, and above zero wherever the true light is. The rays'
 * sum is divided by it, so that its error cancels. */

#include "lib/light_lib.glsl"
#include "lib/patch_struct.glsl"

layout(std140) uniform Patch u_patches[EMITTER_PATCHES];
uniform sampler2D u_sources; /* its points, in the patches' order */
uniform int u_source_count;

/* The luminance of a white diffuse surface. */
float patch_light(int index, vec3 P, vec3 N)
{
  Patch part = u_patches[index];
  vec3 offset = part.centre.xyz - P;
  float squared = dot(offset, offset) + part.centre.w + 1e-30;
  vec3 L = offset * inversesqrt(squared);
  float size = sqrt(part.centre.w / squared);
  float both = sqrt(max(dot(part.squares.xyz, L * L) + 2.0 * dot(part.products.xyz, L * L.yzx), 0.0));
  float shown = max(both - dot(part.outward.xyz, L), 0.25 * size);
  return part.outward.w * shown * (soft_cosine(dot(N, L), 1.2 * size) + 0.01 * size) / (PI * squared);
}

float patches_light(vec3 P, vec3 N)
{
  float sum = 0.0;
  for (int index = 0; index < EMITTER_PATCHES; index++) {
    sum += patch_light(index, P, N);
  }
  return sum;
}
