/* Bounce light from an earlier view. A surface that was not seen there gets its mean. */

#include "lib/surface_lib.glsl"

uniform sampler2D u_bounce;
uniform sampler2D u_old_position;
uniform sampler2D u_old_normal;
uniform sampler2D u_mean;
uniform mat4 u_to_old; /* its texels, homogeneous */
uniform vec4 u_pixel_size;

out vec4 o_bounce;

#define OF_MEAN 0.02

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  vec4 old = u_to_old * vec4(surface.P, 1.0);
  vec2 at = clamp(old.xy / max(old.w, 1e-20), vec2(0.0), vec2(textureSize(u_bounce, 0) - 1));
  float width = 2.0 * dot(u_pixel_size, vec4(surface.P, 1.0));
  vec4 sum = OF_MEAN * vec4(texelFetch(u_mean, ivec2(0), 0).rgb, 1.0);
  for (int index = 0; index < 4; index++) {
    ivec2 texel = ivec2(at) + ivec2(index & 1, index >> 1);
    vec2 near = 1.01 - abs(at - vec2(texel));
    texel = min(texel, textureSize(u_bounce, 0) - 1);
    float likeness = surface_likeness(surface, texelFetch(u_old_position, texel, 0), texelFetch(u_old_normal, texel, 0), width);
    sum += near.x * near.y * likeness * vec4(texelFetch(u_bounce, texel, 0).rgb, 1.0);
  }
  o_bounce = surface.instance_id < 0 ? vec4(0.0) : sum / sum.a;
}
