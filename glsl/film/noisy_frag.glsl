/* Writes the three pictures that Open Image Denoise reads. */

#include "film/layout_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2DArray u_means;
uniform sampler2DArray u_guides;

out vec4 o_color;
out vec4 o_albedo;
out vec4 o_normal;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  o_color = vec4(0.0);
  for (int layer = 0; layer < u_layers.y; layer++) {
    o_color += texelFetch(u_means, ivec3(pixel, layer), 0);
  }
  vec3 diffuse = texelFetch(u_guides, ivec3(pixel, GUIDE_DIFFUSE), 0).rgb;
  vec3 specular = texelFetch(u_guides, ivec3(pixel, GUIDE_SPECULAR), 0).rgb;
  vec4 end_albedo = texelFetch(u_guides, ivec3(pixel, GUIDE_END_ALBEDO), 0);
  vec3 end_normal = texelFetch(u_guides, ivec3(pixel, GUIDE_END_NORMAL), 0).xyz / max(end_albedo.a, 1e-3);
  /* A mirror or a pane takes on the guides of what it shows. */
  float sharp = smoothstep(0.3, 0.6, end_albedo.a);
  o_albedo = vec4(min(diffuse + specular * mix(vec3(1.0), end_albedo.rgb / max(end_albedo.a, 1e-3), sharp), 1.0), 0.0);
  o_normal = vec4(mix(texelFetch(u_guides, ivec3(pixel, GUIDE_NORMAL), 0).xyz, end_normal, sharp * length(end_normal) * 0.8), 0.0);
}
