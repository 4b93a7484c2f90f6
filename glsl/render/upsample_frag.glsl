#include "render/upsample_lib.glsl"

uniform sampler2D u_coarse;

out vec4 o_light;

void main()
{
  Corners corners = upsample_corners(textureSize(u_coarse, 0));
  o_light = UPSAMPLED(u_coarse, corners);
}
