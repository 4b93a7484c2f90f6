/* These map the unit square to directions. Neighbouring points give neighbouring rays. */

#include "lib/math_lib.glsl"

struct LightSample {
  vec3 L;
  float t_max;
  vec4 weight; /* It is the sample's light over its pdf, scaled to the order of one, with its luminance in w. */
};

/* Shirley and Chiu 1997: the unit square onto the unit disc. */
vec2 sample_disc(vec2 point)
{
  vec2 p = 2.0 * point - 1.0;
  bool is_wide = abs(p.x) > abs(p.y);
  float radius = is_wide ? p.x : p.y;
  float angle = (is_wide ? p.y : p.x) / (radius == 0.0 ? 1.0 : radius) * (PI / 4.0);
  vec2 turn = vec2(cos(angle), sin(angle));
  return radius * (is_wide ? turn : turn.yx);
}

/* Axes that turn smoothly with N, so that neighbours' rays keep their pattern. They flip where little ever faces. */
mat3 sample_frame(vec3 N)
{
  vec3 T = unit(cross(N, vec3(0.37, 0.53, -0.763)) + 1e-9);
  return mat3(T, cross(N, T), N);
}

/* Evenly over a cap about Z. */
vec3 sample_cap(vec2 point, float sine_squared)
{
  vec2 disc = sample_disc(point);
  float height = sine_squared / (1.0 + sqrt(max(1.0 - sine_squared, 0.0)));
  float drop = dot(disc, disc) * height;
  return vec3(disc * sqrt(height * (2.0 - drop)), 1.0 - drop);
}

/* Returns a direction whose pdf is in proportion to its cosine to Z. */
vec3 sample_cosine(vec2 point)
{
  vec2 disc = sample_disc(point);
  return vec3(disc, sqrt(max(1.0 - dot(disc, disc), 0.0)));
}
