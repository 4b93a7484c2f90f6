/* One shadow ray for a point of a path: a few of the listed lights each offer one, and the brighter are likelier taken. */

#include "lib/light_lib.glsl"
#include "rays/bvh_lib.glsl"
#include "rays/sample_lib.glsl"
#ifdef LINKED
#include "lib/link_lib.glsl"
#endif
#ifdef SKY
#include "rays/sky_lib.glsl"
#endif
#ifdef LAMP_GRAPH
#include "nodes/lamp_lib.glsl"
#endif

uniform int u_lamp_count; /* after the world */

struct LightCandidate {
  vec3 L;
  float t_max;
  vec3 light; /* on a white diffuse surface */
  int source;
};

float choose_random(inout uint seed)
{
  seed = pcg_hash(seed);
  return float(seed >> 8u) / 16777216.0;
}

/* The way from P to a point of the lamp that is loaded, and in w the light that it stands for, but for P's cosine. */
vec4 choose_on_lamp(vec3 P, vec2 point)
{
  vec3 offset = u_light.position.xyz - P;
  vec2 size = vec2(u_light.axis_u.w, u_light.axis_v.w);
  if (light_kind() <= KIND_ELLIPSE) {
    /* Only the part of it that is within its spread. */
    vec3 lP = -offset * light_axes();
    float cone = u_light.falloff.x > 0.0 ? u_light.falloff.x * abs(lP.z) : FAR;
    vec2 low = max(lP.xy - cone, -size);
    vec2 span = max(min(lP.xy + cone, size) - low, 0.0);
    vec2 on = low + span * point;
    float share = span.x * span.y / (size.x * size.y) * (light_kind() == KIND_ELLIPSE ? step(length(on / size), 1.0) / PI : 0.25);
    offset += light_axes() * vec3(on, 0.0);
    float cosine = max(-dot(unit(offset), u_light.direction.xyz), 0.0);
    return vec4(offset, share * cosine * light_spread(cosine) / (PI * PI * (dot(offset, offset) + 1e-4 * size.x * size.y)));
  }
  vec3 axis = light_kind() == KIND_SUN ? -u_light.direction.xyz : offset;
  offset = axis + sample_frame(unit(axis)) * vec3(sample_disc(point) * size.x, 0.0);
  float falloff = light_cone(unit(offset)) / (4.0 * PI * (dot(offset, offset) + 1e-30));
  return vec4(offset, (light_kind() == KIND_SUN ? 1.0 : falloff) / PI);
}

LightCandidate choose_candidate(int source, vec3 P, vec3 N, vec2 point)
{
  light_list_load(source);
  vec4 way = choose_on_lamp(P, point);
  vec3 color = light_list_texel(LIGHT_LIST_TEXELS * source + 6).rgb * way.w;
  float t_max = length(way.xyz);
#ifdef MESHES
  vec2 points = light_list_texel(LIGHT_LIST_TEXELS * source + 7).xy;
  int first = int(points.x) + 3 * int(point.x * points.y);
  vec4 place = light_list_texel(first);
  vec4 normal = light_list_texel(first + 1);
  if (light_kind() == KIND_MESH) {
    way.xyz = place.xyz - P;
    float facing = -dot(normal.xyz, unit(way.xyz));
    float form = (normal.w > 0.5 ? max(facing, 0.0) : abs(facing)) / (PI * dot(way.xyz, way.xyz) + place.w);
    color = light_list_texel(LIGHT_LIST_TEXELS * source + 6).rgb * light_list_texel(first + 2).rgb * form * points.y;
    t_max = 0.9998 * length(way.xyz);
  }
#endif
  LightCandidate candidate;
  candidate.L = unit(way.xyz);
  candidate.t_max = light_kind() == KIND_SUN ? FAR : t_max;
  candidate.light = color * max(dot(N, candidate.L), 0.0);
  candidate.source = source;
  return candidate;
}

#ifdef SKY
LightCandidate choose_sky(vec3 P, vec3 N, vec2 point)
{
  light_list_load(0);
  LightSample sampled = light_sample(P, N, point);
  LightCandidate sky;
  sky.L = sampled.L;
  sky.t_max = FAR;
  sky.light = sampled.weight.rgb * light_list_texel(6).rgb / u_sky.sun_power.w;
  sky.source = 0;
  return sky;
}
#endif

/* Returns 0 if light linking keeps the light from this instance, and else 1. */
float choose_linked(LightCandidate candidate, int instance_id)
{
#ifdef LINKED
  light_list_mask = int(light_list_texel(LIGHT_LIST_TEXELS * candidate.source + 7).z);
  return float(link_admits(instance_id));
#else
  return 1.0;
#endif
}

/* Returns what the lamp's nodes multiply its light by. */
vec3 choose_tint(LightCandidate candidate, vec3 P)
{
#ifdef LAMP_GRAPH
  light_list_load(candidate.source);
  u_lamp_graph = ivec2(light_list_texel(LIGHT_LIST_TEXELS * candidate.source + 8).xy);
  return u_lamp_graph.x < 0 ? vec3(1.0) : lamp_tint(P, candidate.L, candidate.t_max);
#else
  return vec3(1.0);
#endif
}

/* Casts the shadow ray. */
vec3 choose_visibility(LightCandidate candidate, vec3 P, inout int steps_left)
{
  Ray ray = bvh_ray();
  ray.origin = P;
  ray.direction = candidate.L;
  ray.t_max = candidate.t_max;
  ray.steps_left = steps_left;
  bool casts = light_list_texel(LIGHT_LIST_TEXELS * candidate.source + 6).w > 0.5;
  ray.tint = vec3(float(casts && dot(candidate.light, candidate.light) > 0.0));
  light_list_mask = int(light_list_texel(LIGHT_LIST_TEXELS * candidate.source + 7).w);
  bvh_trace(ray);
  steps_left = ray.steps_left;
  return casts ? ray.tint : vec3(1.0);
}

/* By the square root, so that a bright light which is blocked leaves rays for a dim one. */
void choose_between(inout LightCandidate chosen, LightCandidate candidate, ivec2 at, inout float total, inout uint seed)
{
  bool is_too_deep = float(at.y) > light_list_texel(LIGHT_LIST_TEXELS * candidate.source + 8).z;
  candidate.light *= is_too_deep ? 0.0 : choose_linked(candidate, at.x);
  float weight = sqrt(luminance(abs(candidate.light)));
  total += weight;
  if (choose_random(seed) * total < weight) {
    chosen = candidate;
    chosen.light /= weight;
  }
}

/* `at` is the instance id and the count of bounces. */
LightCandidate choose_light(vec3 P, vec3 N, ivec2 at, inout uint seed)
{
  LightCandidate chosen;
  chosen.L = N;
  chosen.t_max = FAR;
  chosen.light = vec3(0.0);
  chosen.source = 0;
  float total = 0.0;
  float start = choose_random(seed);
  vec2 point = vec2(choose_random(seed), 0.0);
  point.y = choose_random(seed);
#ifdef SKY
  choose_between(chosen, choose_sky(P, N, point), at, total, seed);
#endif
  int candidates = min(u_lamp_count, MAX_CANDIDATES);
  float stride = float(u_lamp_count) / float(max(candidates, 1));
  for (int index = 0; index < candidates; index++) {
    LightCandidate candidate = choose_candidate(1 + min(int((float(index) + start) * stride), u_lamp_count - 1), P, N, point);
    candidate.light *= stride;
    choose_between(chosen, candidate, at, total, seed);
  }
  chosen.light *= total * choose_tint(chosen, P);
  return chosen;
}
