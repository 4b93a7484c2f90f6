/* A draft at full resolution, with guide_frag's weights. */

uniform sampler2D u_guide;
uniform int u_step;

struct Corners {
  ivec2 low;
  ivec2 high;
  vec4 weights;
};

Corners upsample_corners(ivec2 coarse_size)
{
  Corners corners;
  corners.low = ivec2(gl_FragCoord.xy / float(u_step));
  corners.high = min(corners.low + 1, coarse_size - 1);
  corners.weights = texelFetch(u_guide, ivec2(gl_FragCoord.xy), 0);
  corners.weights /= max(dot(corners.weights, vec4(1.0)), 1e-6);
  return corners;
}

#define UPSAMPLED(coarse, at) (mat4(texelFetch(coarse, at.low, 0), texelFetch(coarse, ivec2(at.high.x, at.low.y), 0), texelFetch(coarse, ivec2(at.low.x, at.high.y), 0), texelFetch(coarse, at.high, 0)) * at.weights)
