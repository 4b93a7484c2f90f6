/* Adds a probe's light to a pixel, weighted by how near and how alike their surfaces are. */

uniform sampler2D u_position;
uniform sampler2D u_normal;

flat in vec4 v_centre;
flat in vec4 v_normal;
flat in vec3 v_axis;
flat in vec4 v_first_wall;
flat in vec4 v_second_wall;
flat in vec3 v_light;

out vec4 o_light;

/* The weight has halved where the two surfaces' planes are this share of the radius apart. */
#define PLANE 0.15

void main()
{
  vec4 P = vec4(texelFetch(u_position, ivec2(gl_FragCoord.xy), 0).xyz, 1.0);
  vec3 N = texelFetch(u_normal, ivec2(gl_FragCoord.xy), 0).xyz;
  vec3 offset = (P.xyz - v_centre.xyz) * v_centre.w;
  float along = dot(offset, v_axis);
  float near = max(1.0 - dot(offset, offset) + along * along, 0.0);
  float facing = max(dot(N, v_normal.xyz), 0.0);
  facing *= facing;
  facing *= facing;
  /* With the mean normal, two points of one sphere are at no distance. */
  float off_plane = dot(offset, N + v_normal.xyz) * (0.5 / PLANE);
  float weight = v_normal.w * near * near * (facing * facing + 1e-4 * facing + 1e-6) / (1.0 + off_plane * off_plane);
  o_light = vec4(v_light, 1.0) * (min(dot(v_first_wall, P), dot(v_second_wall, P)) > 0.0 ? weight : 0.0);
}
