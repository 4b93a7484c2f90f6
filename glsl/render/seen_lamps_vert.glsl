/* Places a quad over all that the camera may see of each lamp. */

#define LIGHT_LIST

#include "lib/light_list_lib.glsl"
#include "lib/quad_lib.glsl"

uniform mat4 u_to_clip;
uniform vec2 u_margin; /* The pixel filter reaches this far in clip space. */
uniform ivec4 u_hit_lists;

flat out float v_source;

void main()
{
  int source = FIRST_LAMP + min(quad_index(), u_hit_lists.x - 1);
  light_list_load(source);
  int kind = int(u_light.position.w);
  vec3 across = u_light.axis_u.xyz * u_light.axis_u.w;
  vec3 up = u_light.axis_v.xyz * (kind == KIND_POINT ? u_light.axis_u.w : u_light.axis_v.w);
  vec3 along = u_light.direction.xyz * (kind == KIND_POINT ? u_light.axis_u.w : 0.0);
  vec4 bounds = vec4(1.0, 1.0, -1.0, -1.0) * 1e9;
  int behind = 0;
  for (int index = 0; index < 8; index++) {
    vec3 signs = vec3((ivec3(index) >> ivec3(0, 1, 2)) & 1) * 2.0 - 1.0;
    vec4 corner = u_to_clip * vec4(u_light.position.xyz + mat3(across, up, along) * signs, 1.0);
    vec2 place = corner.xy / max(corner.w, 1e-20);
    bounds = vec4(min(bounds.xy, place), max(bounds.zw, place));
    behind += int(corner.w <= 0.0);
  }
  bounds = behind > 0 || kind == KIND_SUN ? vec4(-1.0, -1.0, 1.0, 1.0) : bounds;
  vec2 corner = clamp(a_corner.xy * (bounds.zw + u_margin) + (1.0 - a_corner.xy) * (bounds.xy - u_margin), -1.0, 1.0);
  bool is_seen = quad_index() < u_hit_lists.x && (behind < 8 || kind == KIND_SUN);
  gl_Position = is_seen ? vec4(corner, 0.0, 1.0) : NOWHERE;
  v_source = float(source);
}
