#include "lam/layer_lib.glsl"

uniform sampler2D u_layers;
uniform int u_channel;

out vec4 o_color;

void main()
{
  vec2 layer = texelFetch(u_layers, ivec2(gl_FragCoord.xy), 0).xy;
  float value = u_channel == 0 ? layer.x : layer_finished(layer.y).w;
  o_color = vec4(layer.x > 0.0 ? vec3(value) : vec3(0.1, 0.12, 0.25), 1.0);
}
