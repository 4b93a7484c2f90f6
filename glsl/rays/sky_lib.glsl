/* Rays to the world. They go to its sun, to its bright parts (with MAP), through the openings (in a ROOM), or by the
 * cosine, and are weighted by the sum of those densities (Veach's balance heuristic).
 *
 * A point in FOG, or one that takes light from ANY_SIDE, may have a normal of zero. It sees the whole sphere. */

#include "lib/light_lib.glsl"
#include "rays/sample_lib.glsl"
#include "rays/sky_struct.glsl"

layout(std140) uniform Sky u_sky;
#ifdef MAP
uniform sampler2D u_radiance; /* w: the density of the bright directions */
uniform sampler2D u_bright;

vec3 sky_bright(vec2 point)
{
  return light_axes() * texelFetch(u_bright, ivec2(point * vec2(textureSize(u_bright, 0))), 0).xyz;
}

vec4 sky_texel(vec3 L)
{
  vec2 size = vec2(textureSize(u_radiance, 0));
  return texelFetch(u_radiance, ivec2(clamp(equirectangular(L * light_axes()) * size, vec2(0.0), size - 1.0)), 0);
}
#endif

bool sky_is_all_around(vec3 N)
{
  bool may_be = false;
#ifdef FOG
  may_be = true;
#endif
#ifdef ANY_SIDE
  may_be = true;
#endif
  return may_be && dot(N, N) == 0.0;
}

#ifdef ROOM
/* Roughly the share of a surface's sky that an opening fills. */
float sky_opening_size(int index, vec3 P, vec3 N)
{
  vec3 C = u_sky.openings[3 * index].xyz - P;
  vec3 U = u_sky.openings[3 * index + 1].xyz;
  vec3 V = u_sky.openings[3 * index + 2].xyz;
  float squared = dot(C, C) + dot(U, U) + dot(V, V);
  float height = sky_is_all_around(N) ? length(C) : dot(C, N) + abs(dot(U, N)) + abs(dot(V, N));
  return max(height, 0.0) / squared * max(dot(cross(U, V), C), 0.0) / squared;
}

/* The sum of those, or zero outside the room. */
float sky_openings_size(vec3 P, vec3 N)
{
  vec3 in_box = abs(vec4(P, 1.0) * mat3x4(u_sky.to_box[0], u_sky.to_box[1], u_sky.to_box[2]));
  float sum = 0.0;
  for (int index = 0; index < int(u_sky.shares.w); index++) {
    sum += sky_opening_size(index, P, N);
  }
  return all(lessThan(in_box, vec3(1.0))) && sum > 1e-12 ? sum : 0.0;
}

vec3 sky_through_opening(vec3 P, vec3 N, vec2 point, float total)
{
  float left = point.y * total;
  vec3 L = N;
  for (int index = 0; index < int(u_sky.shares.w); index++) {
    float size = sky_opening_size(index, P, N);
    vec2 on = 2.0 * vec2(point.x, min(left / max(size, 1e-30), 1.0)) - 1.0;
    vec4 target = u_sky.openings[3 * index] + u_sky.openings[3 * index + 1] * on.x + u_sky.openings[3 * index + 2] * on.y;
    L = left >= 0.0 && size > 0.0 ? target.xyz - P : L;
    left -= size;
  }
  return unit(L);
}

float sky_opening_pdf(vec3 P, vec3 N, vec3 L, float total)
{
  float sum = 0.0;
  for (int index = 0; index < int(u_sky.shares.w); index++) {
    vec3 C = u_sky.openings[3 * index].xyz - P;
    vec3 U = u_sky.openings[3 * index + 1].xyz;
    vec3 V = u_sky.openings[3 * index + 2].xyz;
    float facing = dot(cross(U, V), L);
    float t_max = dot(cross(U, V), C) / facing;
    vec3 on = L * t_max - C;
    bool is_through = facing > 0.0 && abs(dot(on, U)) <= 1.001 * dot(U, U) && abs(dot(on, V)) <= 1.001 * dot(V, V);
    sum += is_through ? sky_opening_size(index, P, N) * t_max * t_max / (4.0 * facing) : 0.0;
  }
  return total > 0.0 ? sum / total : 0.0;
}
#else
float sky_openings_size(vec3 P, vec3 N)
{
  return 0.0;
}
#endif

/* Returns the shares of the rays that go to the sun, to the bright parts, through the openings, and by the cosine. */
vec4 sky_shares(float openings_size)
{
  vec3 shares = vec3(u_sky.shares.xy, openings_size > 0.0 ? u_sky.shares.z : 0.0);
  return vec4(shares, 1.0 - shares.x - shares.y - shares.z);
}

/* Returns the density of all ways but that to the sun. The map lacks the sun, so no other way counts it. */
float sky_pdf(vec3 P, vec3 N, vec3 L, float openings_size)
{
  vec4 shares = sky_shares(openings_size);
  float pdf = shares.w * (sky_is_all_around(N) ? 0.25 : max(dot(N, L), 0.0)) / PI;
#ifdef MAP
  pdf += shares.y * sky_texel(L).w;
#endif
#ifdef ROOM
  pdf += shares.z * sky_opening_pdf(P, N, L, openings_size);
#endif
  return pdf;
}

LightSample sky_sample(vec3 P, vec3 N, vec2 point)
{
  /* x picks the way, and is stretched to serve it too. */
  float total = sky_openings_size(P, N);
  vec4 shares = sky_shares(total);
  vec4 starts = vec4(0.0, shares.x, shares.x + shares.y, shares.x + shares.y + shares.z);
  vec4 is_way = step(starts, point.xxxx) - vec4(step(starts.yzw, point.xxx), 0.0);
  point.x = min((point.x - dot(is_way, starts)) / dot(is_way, shares), 0.999999);

  LightSample sampled;
  vec3 local = sample_cosine(point);
  /* Doubling the angle to the pole turns the cosine's distribution into an even one. */
  sampled.L = sky_is_all_around(N) ? 2.0 * local.z * local - vec3(0.0, 0.0, 1.0) : sample_frame(N) * local;
  sampled.t_max = FAR;
#ifdef ROOM
  sampled.L = is_way.z > 0.5 ? sky_through_opening(P, N, point, total) : sampled.L;
#endif
  vec3 radiance = vec3(1.0);
#ifdef MAP
  sampled.L = is_way.y > 0.5 ? sky_bright(point) : sampled.L;
  sampled.L = is_way.x > 0.5 ? sample_frame(u_sky.sun.xyz) * sample_cap(point, u_sky.sun.w) : sampled.L;
  radiance = sky_texel(sampled.L).rgb;
#endif
  sampled.pdf = is_way.x > 0.5 ? shares.x * sample_cap_pdf(u_sky.sun.w) : sky_pdf(P, N, sampled.L, total);
  vec3 color = (is_way.x > 0.5 ? u_sky.sun_power.rgb / shares.x : radiance / max(sampled.pdf, 1e-20)) / PI;
  sampled.weight = vec4(color, luminance(color));
  sampled.scale = 1.0 / u_sky.sun_power.w;
  return sampled;
}

/* Returns what a ray from P sees of the sun, or of all the rest. */
LightHit sky_hit(vec3 P, vec3 N, vec3 L, bool is_sun)
{
  LightHit hit;
  hit.t = FAR;
  hit.radiance = vec3(1.0);
#ifdef MAP
  hit.radiance = textureLod(u_radiance, equirectangular(L * light_axes()), 0.0).rgb;
#endif
  vec3 aside = cross(L, u_sky.sun.xyz);
  bool is_on_sun = dot(L, u_sky.sun.xyz) > 0.0 && dot(aside, aside) < u_sky.sun.w;
  hit.radiance = (!is_sun ? hit.radiance : is_on_sun ? u_sky.sun_power.rgb * sample_cap_pdf(u_sky.sun.w) : vec3(0.0)) / u_sky.sun_power.w;
  hit.pdf = is_sun ? u_sky.shares.x * sample_cap_pdf(u_sky.sun.w) : sky_pdf(P, N, L, sky_openings_size(P, N));
  return hit;
}
