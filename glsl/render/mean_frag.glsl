/* The mean of a picture, where a surface is seen. With SENT, that of what the surfaces send out, and in the next three
 * texels the same times each axis of their normals. */

#include "lib/bsdf_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_source;
uniform sampler2D u_bsdf;

out vec4 o_mean;

#define TAPS 987

void main()
{
  vec4 sum = vec4(0.0, 0.0, 0.0, 1e-9);
  for (int index = 0; index < TAPS; index++) {
    ivec2 texel = ivec2((0.5 + 0.499 * lattice(float(index), float(TAPS))) * vec2(textureSize(u_source, 0)));
    Surface surface = surface_at(texel);
    vec3 value = texelFetch(u_source, texel, 0).rgb;
#ifdef SENT
    value *= bsdf_unpacked(texelFetch(u_bsdf, texel, 0)).diffuse * vec4(1.0, surface.N)[int(gl_FragCoord.x)];
#endif
    sum += surface.instance_id < 0 ? vec4(0.0) : vec4(value, 1.0);
  }
  o_mean = sum / sum.a;
}
