#include "display/zone_lib.glsl"
#include "lib/light_lib.glsl"
#ifdef UMBRA
#include "lib/map_lib.glsl"
#endif

uniform vec4 u_eye;
uniform vec4 u_pixel_size;

in vec3 v_position;
in float v_fade;

out vec4 o_color;

void main()
{
  vec3 N = unit(cross(unit(dFdx(v_position)), unit(dFdy(v_position))));
  Surface seen = surface_at(ivec2(gl_FragCoord.xy));
  float in_front = dot(v_position - seen.P, unit(u_eye.xyz - seen.P * u_eye.w));
  bool is_hidden = dot(seen.Ng, seen.Ng) > 0.5 && in_front < 2.0 * dot(u_pixel_size, vec4(seen.P, 1.0));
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
