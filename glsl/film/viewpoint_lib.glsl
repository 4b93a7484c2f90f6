/* What is kept of the surfaces that a film shows, in one texel: the depth of the nearest within a pixel's distance, the
 * pixel's own depth, its packed normal, and the parallax of its reflections. A depth is FAR where nothing is seen.
 * Above the parallax, whole numbers tell how far the view may turn before anything but the pixel's place changes.
 *
 * A pixel beside a silhouette is partly the nearer surface, so it moves with that, as in temporal anti-aliasing. */

#include "bsdf/pixel_lib.glsl"
#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform vec4 u_pixel_size;
uniform vec4 u_to_depth;

/* A neighbour is in front if it is this many pixels above the pixel's own plane. */
#define SILHOUETTE 3.0
/* That turn is counted in steps of this angle. */
#define TURN_STEP 0.002
/* A mirror's ray may miss by this angle. */
#define LEAST_MISS 0.015
/* A reflection is given up between these angles of the view's turn, as its Fresnel term has changed. */
#define TURNED vec2(0.35, 0.6)
/* Below this cosine to the film's eye, a depth tells too little, so the normals must agree too. */
#define GRAZING 0.3

/* Returns the share of a pixel's albedo that is not diffuse. */
float viewpoint_specular_share(PixelBsdf bsdf)
{
  float others = luminance(bsdf.specular) + bsdf.transmission + bsdf.transparency;
  return others / (others + luminance(bsdf.diffuse) + 1e-4);
}

float viewpoint_depth(vec4 position)
{
  return position.w > 0.0 ? dot(u_to_depth, vec4(position.xyz, 1.0)) : FAR;
}

/* Returns the offset to the nearest of the neighbours that are in front of this pixel's surface, or zero. */
ivec2 viewpoint_front(ivec2 pixel, vec4 position, vec3 N)
{
  float nearest = viewpoint_depth(position);
  float least = SILHOUETTE * abs(dot(u_pixel_size, vec4(position.xyz, 1.0)));
  ivec2 front = ivec2(0);
  for (int side = 0; side < 4; side++) {
    ivec2 way = side < 2 ? ivec2(2 * side - 1, 0) : ivec2(0, 2 * side - 5);
    vec4 other = texelFetch(u_position, clamp(pixel + way, ivec2(0), textureSize(u_position, 0) - 1), 0);
    bool is_in_front = viewpoint_depth(other) < nearest && (position.w == 0.0 || dot(other.xyz - position.xyz, N) > least);
    nearest = is_in_front ? viewpoint_depth(other) : nearest;
    front = is_in_front ? way : front;
  }
  return front;
}
