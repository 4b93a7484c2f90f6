/* Draws a lamp that the camera may see, where it is nearer than the pixel's surface. */

#define LIGHT_LIST

#include "lib/camera_lib.glsl"
#include "rays/lights_lib.glsl"

uniform int u_samples;

flat in float v_source;

out vec4 o_light;

void main()
{
  vec4 position = texelFetch(u_position, ivec2(gl_FragCoord.xy), 0);
  o_light = vec4(0.0);
  for (int index = 0; index < u_samples; index++) {
    vec2 offset = 0.625 * lattice(float(index), float(u_samples));
    CameraRay ray = camera_ray(gl_FragCoord.xy + offset);
    Receiver from;
    from.P = ray.origin;
    from.N = ray.direction;
    from.instance_id = -1;
    from.depth = 0;
    vec2 span = vec2(0.0, position.w > 0.0 ? distance(position.xyz, from.P) : FAR);
    o_light.rgb += lights_hit_lamp(int(v_source), from, from.N, span, FLAG_SEEN, 0.0) / float(u_samples);
  }
}
