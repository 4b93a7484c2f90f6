/* Draws a quad around each probe's ellipsoid, which is long along the ray that the probe was seen by.
 *
 * A splat has five texels: its centre and radius; its normal and weight; its long axis and how many radii that is; and
 * the planes of two walls that its light must not cross. */

#include "lib/quad_lib.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_splats;
uniform sampler2D u_light; /* It lists the light of each splat that is drawn, and its number. */
uniform mat4 u_to_clip;
uniform int u_count;

flat out vec4 v_centre; /* w is one over the radius. */
flat out vec4 v_normal;
flat out vec3 v_axis;
flat out vec4 v_first_wall;
flat out vec4 v_second_wall;
flat out vec3 v_light;

void main()
{
  vec4 light = texelFetch(u_light, table_texel(min(quad_index(), u_count - 1)), 0);
  int index = int(light.w);
  vec4 centre = texelFetch(u_splats, table_texel(5 * index), 0);
  vec4 axis = texelFetch(u_splats, table_texel(5 * index + 2), 0);
  v_centre = vec4(centre.xyz, 1.0 / centre.w);
  v_normal = texelFetch(u_splats, table_texel(5 * index + 1), 0);
  v_axis = axis.xyz * sqrt(1.0 - 1.0 / (axis.w * axis.w));
  v_first_wall = texelFetch(u_splats, table_texel(5 * index + 3), 0);
  v_second_wall = texelFetch(u_splats, table_texel(5 * index + 4), 0);
  v_light = light.rgb;

  mat4 rows = transpose(u_to_clip);
  vec4 clip = u_to_clip * vec4(centre.xyz, 1.0);
  float reach = centre.w * length(rows[3].xyz);
  float depth = max(clip.w, 1e-20);
  vec2 middle = clip.xy / depth;
  vec3 across = rows[0].xyz - middle.x * rows[3].xyz;
  vec3 up = rows[1].xyz - middle.y * rows[3].xyz;
  vec2 along = vec2(dot(across, axis.xyz), dot(up, axis.xyz));
  vec2 extent = centre.w / depth * sqrt(vec2(dot(across, across), dot(up, up)) + (axis.w * axis.w - 1.0) * along * along);
  /* A splat that reaches the eye's plane may lie anywhere on the screen. */
  vec2 side = 2.0 * a_corner.xy - 1.0;
  vec2 corner = clip.w > reach ? clamp(middle + side * extent, -1.0, 1.0) : side;
  bool is_drawn = quad_index() < u_count && clip.w > -reach && (clip.w > reach || length(clip.xy) < 4.0 * reach);
  gl_Position = is_drawn ? vec4(corner, 0.0, 1.0) : NOWHERE;
}
