/* One whole path from the camera, on which one light alone shines. Each row of the target is a run of one light's. */

#define LIGHT_LIST
#define SCATTERS
#define METERED

#include "rays/path_state_lib.glsl"

uniform sampler2D u_camera_rays; /* Each has its origin, and then its direction. */
uniform sampler2D u_runs;        /* Each has its light's place in the list, and the number of its first path. */
uniform ivec2 u_counts;          /* These are the first run of this pass, and the count of the camera's rays. */
uniform vec4 u_pixel_size;

out vec4 o_direct;
out vec4 o_bounced;

vec3 meter_direct;
vec3 meter_bounced;

void path_record(vec3 radiance, int depth, int share, int layer)
{
  meter_direct += depth > 0 ? vec3(0.0) : radiance;
  meter_bounced += depth > 0 ? radiance : vec3(0.0);
}

void path_visit(Path path, Hit hit)
{
}

#include "rays/path_lib.glsl"

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  ivec2 run = ivec2(texelFetch(u_runs, table_texel(u_counts.x + texel.y), 0).xy);
  int ray = (run.y + texel.x) % u_counts.y;
  vec3 origin = texelFetch(u_camera_rays, table_texel(2 * ray), 0).xyz;
  vec3 direction = texelFetch(u_camera_rays, table_texel(2 * ray + 1), 0).xyz;
  lights_metered = run.x;
  Path path = path_begin(ivec2(ray, 0), (run.y + texel.x) / u_counts.y, origin, direction, u_pixel_size);
  meter_direct = meter_bounced = vec3(0.0);
  path_trace(path);
  o_direct = vec4(graph_finite(meter_direct), 0.0);
  o_bounced = vec4(graph_finite(meter_bounced), 0.0);
}
