/* A volume's walls, from the light's centre. */

uniform mat4 u_to_map;
uniform float u_near; /* the distance at which the closeness is 1; zero for a distant light */

in vec3 a_position;
in vec3 a_away;

out vec4 v_edge; /* the point of the silhouette that this part of the wall starts from, in the map */
out float v_is_wall;

/* A wall ends this close to infinity, where it would be clipped. */
#define END 1e-3

void main()
{
  vec4 edge = u_to_map * vec4(a_position, 1.0);
  vec4 away = u_to_map * vec4(a_away, 0.0);
  bool is_far = dot(a_away, a_away) > 0.0;
  vec4 end = u_near > 0.0 ? mix(away, edge, END) : edge + away * (edge.z * (1.0 - END) / max(-away.z, 1e-30));
  vec4 at = is_far ? end : edge;
  gl_Position = vec4(2.0 * at.xy - at.w, at.w - 2.0 * at.z, at.w);
  v_edge = edge;
  v_is_wall = float(is_far);
}
