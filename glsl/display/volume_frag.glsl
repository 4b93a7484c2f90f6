#include "display/zone_lib.glsl"
#include "lib/light_lib.glsl"
#ifdef UMBRA
#include "lib/map_lib.glsl"
#endif

uniform sampler2D u_scene_depth;

in vec3 v_position;
in float v_fade;

out vec4 o_color;

void main()
{
  vec3 N = unit(cross(unit(dFdx(v_position)), unit(dFdy(v_position))));
  bool is_hidden = gl_FragCoord.z > texelFetch(u_scene_depth, ivec2(gl_FragCoord.xy), 0).x;
#ifdef UMBRA
  Surface point;
  point.P = v_position;
  point.N = point.Ng = vec3(0.0);
  point.bulge = 0.0;
  for (int index = 0; index < u_cell_count; index++) {
    Lookup lookup = map_lookup(u_cells[index], point, 0.0);
    is_hidden = is_hidden || lookup.map < 0 || map_visibility(lookup, lookup.at.xy) == 1.0;
  }
  o_color = vec4(UMBRA_COLOR, 1.0) * 0.5;
#else
  o_color = vec4(PENUMBRA_COLOR, 1.0) * 0.25;
#endif
  if (is_hidden) {
    discard;
  }
  o_color *= vec4(vec3(0.6 + 0.4 * abs(N.z)), 1.0) * (1.0 - v_fade);
}
