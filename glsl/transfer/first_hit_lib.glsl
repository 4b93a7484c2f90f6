/* Where one of a pixel's diffuse rays lands, packed into two floats. Nothing in it depends on a light. */

#include "lib/math_lib.glsl"

/* A hit can name a pixel that is at most this far away on each axis. */
#define FIRST_HIT_REACH 22
#define FIRST_HIT_SIDE 45
#define FIRST_HIT_UNSEEN 2047
/* An albedo's root has this many steps up to 1. */
#define FIRST_HIT_STEPS 50.0

struct FirstHit {
  int patch_id;
  bool is_seen; /* It is nearer than its patch is wide, and the G-buffer shows it, */
  ivec2 offset; /* at this offset from the ray's own pixel. */
  vec3 albedo;
  float reach;  /* It is the logarithm of the ray's length in pixels, from 0 to 7.875. */
};

/* `chance` dithers the albedo, so that its mean stays right. */
vec2 first_hit_packed(FirstHit hit, float chance)
{
  ivec2 place = hit.offset + FIRST_HIT_REACH;
  vec4 bytes = clamp(floor(vec4(FIRST_HIT_STEPS * sqrt(max(hit.albedo, 0.0)), 8.0 * hit.reach) + chance), 0.0, 63.0);
  int seen = hit.is_seen ? place.x + FIRST_HIT_SIDE * place.y : FIRST_HIT_UNSEEN;
  return vec2(float(hit.patch_id << 11 | seen), dot(bytes, vec4(1.0, 64.0, 4096.0, 262144.0)));
}

FirstHit first_hit_unpacked(vec2 texel)
{
  int seen = int(texel.x) & 2047;
  vec4 bytes = vec4((ivec4(int(texel.y)) >> ivec4(0, 6, 12, 18)) & 63);
  int row = int((float(seen) + 0.5) / float(FIRST_HIT_SIDE));
  FirstHit hit;
  hit.patch_id = int(texel.x) >> 11;
  hit.is_seen = seen != FIRST_HIT_UNSEEN;
  hit.offset = hit.is_seen ? ivec2(seen - FIRST_HIT_SIDE * row, row) - FIRST_HIT_REACH : ivec2(0);
  hit.albedo = bytes.rgb * bytes.rgb / (FIRST_HIT_STEPS * FIRST_HIT_STEPS);
  hit.reach = bytes.a / 8.0;
  return hit;
}
