/* Shrinks a picture for gather_frag. A coarse pixel stands for the most blurred of the surfaces in it. */

#include "lens/confusion_lib.glsl"

uniform sampler2D u_picture;

out vec4 o_color;
out float o_confusion; /* It is in coarse pixels. */

void main()
{
  ivec2 corner = ivec2(gl_FragCoord.xy) * u_step;
  vec4 radii = vec4(0.0);
  float widest = 0.0;
  for (int index = 0; index < 4; index++) {
    float radius = confusion_at(corner + ivec2(index & 1, index >> 1) * (u_step - 1));
    radii = vec4(radii.yzw, radius);
    widest = abs(radius) > abs(widest) ? radius : widest;
  }
  vec4 weights = exp2(-3.0 * abs(radii - widest) / (1.0 + 0.2 * abs(widest)));
  o_color = vec4(0.0);
  for (int index = 0; index < 4; index++) {
    vec2 place = vec2(corner) + float(u_step) * (0.25 + 0.5 * vec2(index & 1, index >> 1));
    o_color += weights[index] * textureLod(u_picture, place / vec2(textureSize(u_picture, 0)), 0.0);
  }
  o_color /= dot(weights, vec4(1.0));
  o_confusion = widest / float(u_step);
}
