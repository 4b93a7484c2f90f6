/* The participating media, and the light that they take from a ray. softshadow_addon/gfx/fog.py fills their rows:
 *
 *   0 to 2   the matrix into its box, which spans -1 to 1
 *   3 to 5   its coefficients, or the factors on its grid's. Beside them stand the flags of the rays that meet it, the
 *            number of its grid or -1, and 1 if its box bounds it.
 *   6        its phase function, and a length over which it changes along a ray
 *   7 to 10  its grid's warp: the place where that is finest, the rates at which it coarsens, a factor and an offset
 *
 * FOG_GRIDS, FOG_EMITS and MANY_MEDIA are defined only in a scene that has them. */

#include "lib/math_lib.glsl"
#ifdef FOG_GRIDS
#include "fog/grid_lib.glsl"

uniform sampler2D u_fog_grids;
#endif

layout(std140) uniform vec4 u_media[MEDIA_ROWS];
uniform int u_media_count;

/* A ray through a grid takes this many steps. */
#define FOG_STEPS 10
/* No light comes from beyond this optical depth. */
#define FOG_OPAQUE 8.0

int fog_count()
{
#ifdef MANY_MEDIA
  return u_media_count;
#else
  return 1;
#endif
}

vec4 fog_row(int medium, int row)
{
  return u_media[MEDIUM_ROWS * medium + row];
}

vec3 fog_into_box(int medium, vec4 v)
{
  return v * mat3x4(fog_row(medium, 0), fog_row(medium, 1), fog_row(medium, 2));
}

bool fog_has_grid(int medium)
{
#ifdef FOG_GRIDS
  return fog_row(medium, 4).w >= 0.0;
#else
  return false;
#endif
}

/* Returns the part of a ray's span that is in the medium. Its ends are equal if there is none. */
vec2 fog_span(int medium, vec3 P, vec3 L, vec2 span, int flag)
{
  vec3 origin = fog_into_box(medium, vec4(P, 1.0));
  vec3 direction = fog_into_box(medium, vec4(L, 0.0));
  vec3 per_step = 1.0 / mix(direction, vec3(1e-12), lessThan(abs(direction), vec3(1e-12)));
  vec2 inside = vec2(brightest(-origin * per_step - abs(per_step)), -brightest(origin * per_step - abs(per_step)));
  span = fog_row(medium, 5).w > 0.5 ? vec2(max(span.x, inside.x), min(span.y, inside.y)) : span;
  return span.y > span.x && (int(fog_row(medium, 3).w) & flag) != 0 ? span : vec2(0.0);
}

/* Returns the part of a ray in the medium from which light can reach its origin. */
vec2 fog_visible_span(int medium, vec3 P, vec3 L, float t_max, int flag)
{
  vec2 span = fog_span(medium, P, L, vec2(0.0, t_max), flag);
  float clearest = max(-brightest(-fog_row(medium, 3 + FIELD_EXTINCTION).rgb), 0.01 / fog_row(medium, 6).w);
  return vec2(span.x, fog_has_grid(medium) ? span.y : min(span.y, span.x + FOG_OPAQUE / clearest));
}

/* Returns one of the coefficients at a point in the medium. */
vec3 fog_field(int medium, int field, vec3 P)
{
  vec3 value = fog_row(medium, 3 + field).rgb;
#ifdef FOG_GRIDS
  vec3 offset = (fog_into_box(medium, vec4(P, 1.0)) - fog_row(medium, 7).xyz) * fog_row(medium, 8).xyz;
  vec3 place = offset / (1.0 + abs(offset)) * fog_row(medium, 9).xyz + fog_row(medium, 10).xyz;
  value *= fog_has_grid(medium) ? grid_value(u_fog_grids, vec2(field, fog_row(medium, 4).w), place) : vec3(1.0);
#endif
  return value;
}

/* Warps a uniform number onto a span, which may be endless. It returns the distance, and the length that a unit of the
 * number stands for there. */
vec2 fog_distance(int medium, vec2 span, float number)
{
  float size = fog_row(medium, 6).w;
  float end = (span.y - span.x) / (span.y - span.x + size);
  float left = max(1.0 - number * end, 1e-4);
  return vec2(span.x + size * number * end / left, size * end / (left * left));
}

/* Returns the optical depth of a ray's span. In a grid it takes that many steps, at a `jitter` from 0 to 1 in each. */
vec3 fog_depth(vec3 P, vec3 L, vec2 span, int flag, int steps, float jitter)
{
  vec3 depth = vec3(0.0);
  for (int medium = 0; medium < fog_count(); medium++) {
    vec2 own = fog_span(medium, P, L, span, flag);
    depth += fog_has_grid(medium) ? vec3(0.0) : fog_row(medium, 3 + FIELD_EXTINCTION).rgb * (own.y - own.x);
#ifdef FOG_GRIDS
    for (int index = 0; index < (fog_has_grid(medium) && own.y > own.x ? steps : 0); index++) {
      vec2 at = fog_distance(medium, own, (float(index) + jitter) / float(steps));
      depth += fog_field(medium, FIELD_EXTINCTION, P + L * at.x) * (at.y / float(steps));
    }
#endif
  }
  return min(depth, 80.0);
}

vec3 fog_transmittance(vec3 P, vec3 L, float t_max, int flag, float jitter)
{
  return exp(-fog_depth(P, L, vec2(0.0, t_max), flag, FOG_STEPS, jitter));
}

/* Returns a jitter for a ray that has no random number of its own. */
float fog_jitter(vec3 P, vec3 L)
{
  return hash_to_float(floatBitsToUint(dot(P + L, vec3(1.0))));
}

/* Returns the phase function, for the cosine between the ray and the way to the light (Henyey and Greenstein 1941). */
float fog_phase(int medium, float cosine)
{
  vec3 phase = fog_row(medium, 6).xyz;
  vec2 squared = max(1.0 + phase.xy * (phase.xy - 2.0 * cosine), 1e-6);
  vec2 lobes = (1.0 - phase.xy * phase.xy) * inversesqrt(squared) / squared;
  return mix(lobes.x, lobes.y, phase.z) / (4.0 * PI);
}

/* Returns what the media emit towards a ray's origin. */
vec3 fog_unscattered_emission(vec3 P, vec3 L, float t_max, int flag, int steps, float jitter)
{
  vec3 sum = vec3(0.0);
  for (int medium = 0; medium < fog_count(); medium++) {
    vec2 span = fog_span(medium, P, L, vec2(0.0, t_max), flag);
    vec3 depth = vec3(0.0);
    float last = 0.0;
    for (int index = 0; index < (span.y > span.x ? steps : 0); index++) {
      vec2 at = fog_distance(medium, span, (float(index) + jitter) / float(steps));
      depth += fog_depth(P, L, vec2(last, at.x), flag, index == 0 ? FOG_STEPS : 1, jitter);
      sum += fog_field(medium, FIELD_EMISSION, P + L * at.x) * exp(-depth) * (at.y / float(steps));
      last = at.x;
    }
  }
  return sum;
}

/* Returns that, and what they scatter of their own emission. This comes from all around, without shadows. */
vec3 fog_emission(vec3 P, vec3 L, float t_max, int flag, int steps, float jitter)
{
  vec3 sum = vec3(0.0);
#ifdef FOG_EMITS
  sum = fog_unscattered_emission(P, L, t_max, flag, steps, jitter);
  int count = (steps + 1) / 2;
  for (int medium = 0; medium < fog_count(); medium++) {
    vec2 span = fog_visible_span(medium, P, L, t_max, flag);
    for (int index = 0; index < (span.y > span.x ? count : 0); index++) {
      vec2 at = fog_distance(medium, span, (float(index) + jitter) / float(count));
      vec2 point = fract(jitter * vec2(7.0, 19.0) + float(index) * R2_STEPS);
      vec3 way = vec3(2.0 * sqrt(point.x * (1.0 - point.x)) * vec2(cos(2.0 * PI * point.y), sin(2.0 * PI * point.y)), 2.0 * point.x - 1.0);
      vec3 scattering = fog_field(medium, FIELD_SCATTERING, P + L * at.x) * fog_transmittance(P, L, at.x, flag, jitter);
      sum += scattering * fog_unscattered_emission(P + L * at.x, way, FAR, flag, 4, jitter) * (at.y / float(count));
    }
  }
#endif
  return sum;
}
