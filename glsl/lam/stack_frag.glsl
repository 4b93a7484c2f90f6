/* Line 7 of Precompute. */

#include "lam/layer_lib.glsl"

uniform sampler2D u_layer;
uniform sampler2D u_sums;
uniform float u_least; /* the sum of weights below which a point is not lit at all */

out vec4 o_layer;

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy) % textureSize(u_layer, 0);
  vec2 sums = texelFetch(u_sums, texel, 0).xy;
  vec4 layer = texelFetch(u_layer, texel, 0);
  /* A point that faces away from all of the light has no attenuation. Without a normal, no receiver matches it. */
  vec3 N = layer_unpack(layer.y) * float(sums.y > u_least);
  o_layer = vec4(layer.x, layer_finish(sums.x / max(sums.y, 1e-20), N), 0.0, 1.0);
}
