/* Turns the film's guides into what its filter reads: the albedos that the light is divided by, and what tells surfaces
 * apart. The filter weighs each pixel by its albedo, as a black one says nothing of the light. */

#include "film/layout_lib.glsl"
#include "lib/math_lib.glsl"

uniform sampler2DArray u_guides;

out vec4 o_diffuse;
out vec4 o_specular;
out vec4 o_normal; /* The diffuse weight is in w. */
out vec4 o_end;    /* It holds the normal of what a sharp lobe shows, shifted by the roughness, and the specular weight. */

/* These are the least diffuse albedo and the least specular one, which is only an estimate. */
#define BLACK vec2(2e-4, 2e-3)
/* What a sharp lobe shows has highlights and emission too, which its albedo does not tell. */
#define LEAST_END_ALBEDO 0.04

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 diffuse = texelFetch(u_guides, ivec3(pixel, GUIDE_DIFFUSE), 0);
  vec3 specular = texelFetch(u_guides, ivec3(pixel, GUIDE_SPECULAR), 0).rgb;
  vec4 end_albedo = texelFetch(u_guides, ivec3(pixel, GUIDE_END_ALBEDO), 0);
  vec3 end_normal = texelFetch(u_guides, ivec3(pixel, GUIDE_END_NORMAL), 0).xyz;
  /* A faint lobe gets too few samples to tell what it shows. */
  float sharp = smoothstep(0.3, 0.6, end_albedo.a) * (1.0 - smoothstep(0.1, 0.2, diffuse.a));
  o_diffuse = vec4(max(diffuse.rgb, BLACK.x), 0.0);
  specular *= mix(vec3(1.0), end_albedo.rgb / max(end_albedo.a, 1e-3) + LEAST_END_ALBEDO, sharp);
  o_specular = vec4(max(specular, BLACK.y + 0.05 * luminance(specular)), 0.0);
  o_normal = vec4(texelFetch(u_guides, ivec3(pixel, GUIDE_NORMAL), 0).xyz, luminance(o_diffuse.rgb));
  o_end = vec4(sharp * end_normal / max(end_albedo.a, 1e-3) + vec3(2.0 * diffuse.a, 0.0, 0.0), luminance(o_specular.rgb));
}
