/* Evaluates a world's graph along each pixel's ray. Its first layer holds the window coordinates. */

#define MIPMAPPED

#include "lib/camera_lib.glsl"
#include "nodes/graph_lib.glsl"

uniform int u_base;

out vec4 o_color;

void main()
{
  CameraRay ray = camera_ray(gl_FragCoord.xy);
  Point p = point_plain();
  p.to_world[0] = vec4(1.0, 0.0, 0.0, 0.0);
  p.to_world[1] = vec4(0.0, 1.0, 0.0, 0.0);
  p.to_world[2] = vec4(0.0, 0.0, 1.0, 0.0);
  p.lP = ray.direction;
  p.N = p.Ng = p.incoming = -ray.direction;
  p.ray_length = FAR;
  p.layers[0].xyz = node_to_window(ray.origin + ray.direction * 0.5 * ray.t_max);
  o_color = vec4(clamp(graph_finite(graph_evaluate(u_base, p).values[0]), 0.0, 6e4), 1.0);
}
