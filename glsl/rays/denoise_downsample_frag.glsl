/* The next layer of the pyramid. Its four texels' rays stratify the light together. */

#include "rays/denoise_lib.glsl"

uniform sampler2D u_mean;
uniform sampler2D u_earlier;

out vec4 o_mean;
out vec4 o_earlier;

void main()
{
  ivec2 corner = 2 * ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(corner * u_stride);
  o_mean = texelFetch(u_mean, corner, 0);
  o_earlier = texelFetch(u_earlier, corner, 0);
  float total = 1.0;
  for (int index = 1; index < 4; index++) {
    ivec2 other = min(corner + ivec2(index & 1, index >> 1), textureSize(u_mean, 0) - 1);
    float weight = surface.instance_id < 0 ? 0.0 : min(1.5 * pyramid_likeness(surface, corner * u_stride, other), 1.0);
    o_mean += weight * texelFetch(u_mean, other, 0);
    o_earlier += weight * texelFetch(u_earlier, other, 0);
    total += weight;
  }
  o_mean /= total;
  o_earlier /= total;
}
