/* A little in front of the nearest surface around each pixel. Blender's own anti-aliased surfaces are then all behind
 * the picture, while lamps, cameras and other wires that stand clear of them stay in front. */

#include "display/neighbour_lib.glsl"
#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform mat4 u_to_clip;
uniform vec4 u_eye;
uniform vec4 u_pixel_size;

out float o_depth;

#define PULL 2.0 /* pixels */
#define DEPTH_STEPS (4.0 / 16777216.0)

void main()
{
  o_depth = 1.0;
  for (int index = 0; index < 9; index++) {
    ivec2 pixel = clamp(ivec2(gl_FragCoord.xy) + neighbour(index), ivec2(0), textureSize(u_position, 0) - 1);
    vec3 P = texelFetch(u_position, pixel, 0).xyz;
    vec4 clip = u_to_clip * vec4(P + unit(u_eye.xyz - P * u_eye.w) * PULL * dot(u_pixel_size, vec4(P, 1.0)), 1.0);
    o_depth = min(o_depth, texelFetch(u_normal, pixel, 0).w > 0.0 ? 0.5 * clip.z / clip.w + 0.5 - DEPTH_STEPS : 1.0);
  }
}
