/* What is kept of the surfaces that a film shows, in one texel: the depth of the nearest within a pixel's distance, the
 * pixel's own depth, its packed normal, and its packed traits. A depth is FAR where nothing is seen.
 *
 * A pixel beside a silhouette is partly the nearer surface, so it moves with that, as in temporal anti-aliasing. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform vec4 u_pixel_size;
uniform vec4 u_to_depth;

/* A neighbour is in front if it is this many pixels above the pixel's own plane. */
#define SILHOUETTE 3.0

/* Packs the parallax of a surface's reflections, its diffuse albedo, and the last bits of its instance id. */
float viewpoint_traits_packed(float parallax, float albedo, int instance_id)
{
  return dot(vec3(floor(255.0 * clamp(vec2(parallax, sqrt(albedo)), 0.0, 1.0) + 0.5), float(instance_id & 255)), vec3(1.0, 256.0, 65536.0));
}

vec3 viewpoint_traits(vec4 surface)
{
  vec3 bytes = vec3((ivec3(int(surface.w)) >> ivec3(0, 8, 16)) & 255);
  return vec3(bytes.x / 255.0, bytes.y * bytes.y / (255.0 * 255.0), bytes.z);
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
