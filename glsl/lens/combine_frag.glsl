/* Lays the blurred picture over the sharp one, as far as each pixel is out of focus or covered by a nearer blur. */

#include "lens/confusion_lib.glsl"

uniform sampler2D u_picture;
uniform sampler2D u_color;
uniform sampler2D u_weights;

out vec4 o_color;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec2 place = gl_FragCoord.xy / vec2(u_step * textureSize(u_color, 0));
  vec2 weights = textureLod(u_weights, place, 0.0).xy;
  float blend = mix(confusion_blend(confusion_at(pixel)), 1.0, weights.y);
  o_color = mix(texelFetch(u_picture, pixel, 0), textureLod(u_color, place, 0.0) / max(weights.x, 1e-4), blend);
}
