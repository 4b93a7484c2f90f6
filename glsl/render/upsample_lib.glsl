/* Reads a coarse image at a pixel, with one bilinear tap whose offset upsample_offsets_frag has found. */

#include "lib/surface_lib.glsl"

uniform sampler2D u_offsets;
uniform int u_step;

#define UPSAMPLED(coarse, offset) textureLod(coarse, (floor(gl_FragCoord.xy / float(u_step)) + 0.5 + offset) / vec2(textureSize(coarse, 0)), 0.0)
