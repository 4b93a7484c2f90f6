/* Keeps what it takes to find another view's points in the film. Only a film with GUIDES has reflections. */

#include "film/layout_lib.glsl"
#include "film/viewpoint_lib.glsl"

uniform sampler2DArray u_guides;
uniform sampler2D u_bsdf;
uniform vec4 u_eye;

out vec4 o_surface;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  ivec2 last = textureSize(u_position, 0) - 1;
  vec4 position = texelFetch(u_position, pixel, 0);
  Surface surface = surface_at(pixel);
  vec4 front = texelFetch(u_position, clamp(pixel + viewpoint_front(pixel, position, surface.N), ivec2(0), last), 0);
  vec2 parallax = vec2(1e-4);
#ifdef GUIDES
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  /* The rougher the lobe, the more pixels it takes to tell where its rays end. */
  int stride = 1 + int(16.0 * min(texelFetch(u_guides, ivec3(pixel, GUIDE_DIFFUSE), 0).a, 0.3));
  for (int index = 0; index < 25; index++) {
    ivec2 other = clamp(pixel + stride * (ivec2(index % 5, index / 5) - 2), ivec2(0), last);
    vec2 sums = vec2(texelFetch(u_guides, ivec3(other, GUIDE_SPECULAR), 0).a, texelFetch(u_guides, ivec3(other, GUIDE_NORMAL), 0).a);
    parallax += sums * surface_likeness(surface, texelFetch(u_position, other, 0), texelFetch(u_normal, other, 0), width);
  }
#endif
  float mean = clamp(parallax.x / parallax.y, 0.0, 0.999);
  float cosine = dot(surface.N, unit(u_eye.xyz - surface.P * u_eye.w));
  float turn = cosine > GRAZING && position.w > 0.0 ? min(0.6 * cosine, TURNED.x) : 0.0;
#ifdef GUIDES
  /* A reflection that is left where its surface is may miss by a part of its lobe. */
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel, 0));
  float miss = (1.0 - mean) * min(2.0 * viewpoint_specular_share(bsdf), 1.0);
  turn = min(turn, 0.4 * (LEAST_MISS + bsdf.roughness * bsdf.roughness) / max(miss, 1e-6));
#endif
  o_surface = vec4(viewpoint_depth(front), viewpoint_depth(position), normal_packed(surface.N), ceil(turn / TURN_STEP) + mean);
}
