/* The nearest surface that is seen and seen through, which is rendered as a layer of its own. */

uniform sampler2D u_transparent_position;
uniform sampler2D u_transparent_emission; /* w: its opacity */
uniform vec4 u_to_depth;

/* Its opacity, or -1 where there is none in front of this position of the G-buffer. */
float transparent_opacity(ivec2 pixel, vec4 position)
{
  vec4 own = texelFetch(u_transparent_position, pixel, 0);
  bool is_in_front = position.w == 0.0 || dot(u_to_depth.xyz, own.xyz - position.xyz) <= 0.0;
  return own.w > 0.0 && is_in_front ? texelFetch(u_transparent_emission, pixel, 0).w : -1.0;
}

/* Its share of the light that is seen. */
float transparent_share(float opacity, vec4 position)
{
  return opacity <= 0.0 ? 0.0 : position.w == 0.0 ? 1.0 : opacity;
}
