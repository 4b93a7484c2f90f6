/* A thin lens. softshadow_addon/gfx/shader_inputs.py fills the uniforms. */

#include "lib/math_lib.glsl"

/* These are the aperture's radius, the depth that is in focus, that radius in pixels there, and 1 for a perspective view. */
uniform vec4 u_lens;
uniform vec3 u_aperture; /* These are its blades or zero, its rotation, and its width over its height. */

/* Returns a point on the rim of an aperture of radius one, a share `along` of the way round it. */
vec2 aperture_rim(float along)
{
  float blades = max(u_aperture.x, 1.0);
  float blade = floor(along * blades);
  float angle = u_aperture.y + 2.0 * PI * (u_aperture.x > 0.0 ? blade / blades : along);
  vec2 own = u_aperture.x > 0.0 ? vec2(cos(PI / blades), sin(PI / blades) * (2.0 * (along * blades - blade) - 1.0)) : vec2(1.0, 0.0);
  return vec2(u_aperture.z, 1.0) * (own.x * vec2(cos(angle), sin(angle)) + own.y * vec2(-sin(angle), cos(angle)));
}

/* Returns the radius of the circle of confusion in pixels. It is negative before the focus, and grows with the depth. */
float aperture_confusion(float depth)
{
  float radius = u_lens.z * (depth - u_lens.y) / (u_lens.w > 0.5 ? max(depth, 1e-9) : u_lens.y);
  return clamp(radius, -WIDEST_CONFUSION, WIDEST_CONFUSION);
}
