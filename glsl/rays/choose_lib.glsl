/* One shadow ray for a point of a path: a few of the listed lights each offer one, and the brighter are likelier taken. */

#include "lib/light_lib.glsl"
#include "rays/aim_lib.glsl"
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

#define MOST_OFFERS 4

struct Offer {
  vec3 L;
  float reach;
  vec3 light; /* on a white diffuse surface */
  int source;
};

float choose_random(inout uint seed)
{
  seed = scramble(seed);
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
  offset = axis + aim_frame(unit(axis)) * vec3(aim_disc(point) * size.x, 0.0);
  float falloff = light_cone(unit(offset)) / (4.0 * PI * (dot(offset, offset) + 1e-30));
  return vec4(offset, (light_kind() == KIND_SUN ? 1.0 : falloff) / PI);
}

Offer choose_offer(int source, vec3 P, vec3 N, vec2 point)
{
  listed_load(source);
  vec4 way = choose_on_lamp(P, point);
  vec3 color = listed_texel(LISTED_TEXELS * source + 6).rgb * way.w;
  float reach = length(way.xyz);
#ifdef MESHES
  vec2 points = listed_texel(LISTED_TEXELS * source + 7).xy;
  int first = int(points.x) + 3 * int(point.x * points.y);
  vec4 place = listed_texel(first);
  vec4 normal = listed_texel(first + 1);
  if (light_kind() == KIND_MESH) {
    way.xyz = place.xyz - P;
    float facing = -dot(normal.xyz, unit(way.xyz));
    float form = (normal.w > 0.5 ? max(facing, 0.0) : abs(facing)) / (PI * dot(way.xyz, way.xyz) + place.w);
    color = listed_texel(LISTED_TEXELS * source + 6).rgb * listed_texel(first + 2).rgb * form * points.y;
    reach = 0.9998 * length(way.xyz);
  }
#endif
  Offer offer;
  offer.L = unit(way.xyz);
  offer.reach = light_kind() == KIND_SUN ? FAR : reach;
  offer.light = color * max(dot(N, offer.L), 0.0);
  offer.source = source;
  return offer;
}

/* By the square root, so that a bright light which is blocked leaves rays for a dim one. */
void choose_between(inout Offer chosen, Offer offer, int row, inout float total, inout uint seed)
{
#ifdef LINKED
  listed_mask = int(listed_texel(LISTED_TEXELS * offer.source + 7).z);
  offer.light *= float(link_admits(row));
#endif
  float weight = sqrt(luminance(abs(offer.light)));
  total += weight;
  if (choose_random(seed) * total < weight) {
    chosen = offer;
    chosen.light /= weight;
  }
}

Offer choose_light(vec3 P, vec3 N, int row, inout uint seed)
{
  Offer chosen;
  chosen.L = N;
  chosen.reach = FAR;
  chosen.light = vec3(0.0);
  chosen.source = 0;
  float total = 0.0;
  float start = choose_random(seed);
  vec2 point = vec2(choose_random(seed), 0.0);
  point.y = choose_random(seed);
#ifdef SKY
  listed_load(0);
  Aim aim = light_aim(P, N, point);
  Offer sky = chosen;
  sky.L = aim.L;
  sky.light = aim.weight.rgb * listed_texel(6).rgb / u_sky.sun_power.w;
  choose_between(chosen, sky, row, total, seed);
#endif
  int offers = min(u_lamp_count, MOST_OFFERS);
  float stride = float(u_lamp_count) / float(max(offers, 1));
  for (int index = 0; index < offers; index++) {
    Offer offer = choose_offer(1 + min(int((float(index) + start) * stride), u_lamp_count - 1), P, N, point);
    offer.light *= stride;
    choose_between(chosen, offer, row, total, seed);
  }
  chosen.light *= total;
#ifdef LAMP_GRAPH
  listed_load(chosen.source);
  u_lamp_graph = ivec2(listed_texel(LISTED_TEXELS * chosen.source + 8).xy);
  chosen.light *= u_lamp_graph.x < 0 ? vec3(1.0) : lamp_tint(P, chosen.L, chosen.reach);
#endif
  return chosen;
}
