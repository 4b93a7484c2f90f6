/* Smooths the steps in a hard shadow's edge, which would be several of the view's pixels high. It blurs along the way in
 * which the shadow changes least (the structure tensor's), which also holds inside a thin stripe. */

#include "lib/math_lib.glsl"

uniform sampler2D u_shadow;
uniform sampler2D u_guide; /* guide_lib has its layout. */

out vec4 o_shadow;

/* The shadow of another surface must not come in. One goes on if its depth bends by less than this share. */
#define BEND 0.02
/* Where less than this share of the change is in one direction, there is no edge to follow. */
#define COHERENT vec2(0.3, 0.7)

vec4 shadow_at(vec2 offset)
{
  return textureLod(u_shadow, (gl_FragCoord.xy + offset) / vec2(textureSize(u_shadow, 0)), 0.0);
}

float depth_at(vec2 offset)
{
  return texelFetch(u_guide, clamp(ivec2(gl_FragCoord.xy + offset), ivec2(0), textureSize(u_guide, 0) - 1), 0).x;
}

vec4 lit_row(float y)
{
  mat4 taps = mat4(shadow_at(vec2(-1.5, y)), shadow_at(vec2(-0.5, y)), shadow_at(vec2(0.5, y)), shadow_at(vec2(1.5, y)));
  return (vec4(0.0, 1.0, 0.0, 0.0) * taps) / max(vec4(0.0, 0.0, 0.0, 1.0) * taps, 1e-20);
}

/* Returns the sums of xx, xy and yy over the three gradients between two rows. */
vec3 tensor_between(vec4 below, vec4 above)
{
  vec3 x = (below + above).yzw - (below + above).xyz;
  vec3 y = (above - below).yzw + (above - below).xyz;
  return vec3(dot(x, x), dot(x, y), dot(y, y));
}

void main()
{
  if (texelFetch(u_guide, ivec2(gl_FragCoord.xy), 0).y == 0.0) {
    discard;
  }
  vec4 own = shadow_at(vec2(0.0));
  vec4 around = shadow_at(vec2(-1.5, -0.5)) + shadow_at(vec2(0.5, -1.5)) + shadow_at(vec2(1.5, 0.5)) + shadow_at(vec2(-0.5, 1.5)) + own;
  if (abs(around.g / max(around.a, 1e-20) - 0.5) > 0.499) {
    o_shadow = own;
    return;
  }
  mat4 rows = mat4(lit_row(-1.5), lit_row(-0.5), lit_row(0.5), lit_row(1.5));
  vec3 tensor = tensor_between(rows[0], rows[1]) + tensor_between(rows[1], rows[2]) + tensor_between(rows[2], rows[3]);
  vec2 doubled = vec2(tensor.x - tensor.z, 2.0 * tensor.y);
  float coherence = length(doubled) / (tensor.x + tensor.z + 0.01);
  vec2 along = doubled.x > 0.0 ? vec2(-doubled.y, length(doubled) + doubled.x) : vec2(length(doubled) - doubled.x, -doubled.y);
  along /= largest(abs(along)) + 1e-20;

  float depth = depth_at(vec2(0.0));
  vec2 across = vec2(along.y, -along.x);
  vec2 sums = vec2(depth_at(2.0 * along + across) + depth_at(-2.0 * along - across), depth_at(2.0 * along - across) + depth_at(across - 2.0 * along));
  bool goes_on = largest(abs(sums - 2.0 * depth)) < BEND * abs(depth);
  vec4 blurred = 0.36 * own + 0.24 * (shadow_at(along) + shadow_at(-along)) + 0.08 * (shadow_at(2.0 * along) + shadow_at(-2.0 * along));
  o_shadow = mix(own, blurred, goes_on ? smoothstep(COHERENT.x, COHERENT.y, coherence) : 0.0);
}
