/* These map the unit square to directions. Neighbouring points give neighbouring rays. */

#include "lib/math_lib.glsl"

/* A ray goes this share of the way to an emissive mesh, so that it ends short of the face that it aims at. */
#define SHORT_OF_MESH 0.9998

struct LightSample {
  vec3 L;
  float t_max;
  vec4 weight; /* It is of the order of one, and has its luminance in w. */
  float scale; /* The weight times this is the radiance over pi times the density. */
  float pdf;
};

struct LightHit {
  vec3 radiance;
  float t;
  float pdf; /* A sample of the light goes this way with this density. */
};

/* Returns the power heuristic's weight for the first of two ways to sample. */
float mis_weight(float own, float other)
{
  float ratio = min(other / max(own, 1e-18), 1e15);
  return 1.0 / (1.0 + ratio * ratio);
}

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

float sample_cap_pdf(float sine_squared)
{
  return (1.0 + sqrt(max(1.0 - sine_squared, 0.0))) / (2.0 * PI * max(sine_squared, 1e-18));
}

/* Returns a direction whose pdf is in proportion to its cosine to Z. */
vec3 sample_cosine(vec2 point)
{
  vec2 disc = sample_disc(point);
  return vec3(disc, sqrt(max(1.0 - dot(disc, disc), 0.0)));
}
