/* Samples any of the listed lights, and finds those that a ray meets.
 *
 * SKY, REFLECTED_SKY, MESHES, EMITTERS, GLOWS, LINKED and LAMP_GRAPH are defined only where some light needs them, and FOG
 * only where there is some. */

#include "lib/light_list_lib.glsl"
#include "rays/lamp_lib.glsl"
#ifdef LINKED
#include "lib/link_lib.glsl"
#endif
#ifdef SKY
#include "rays/sky_lib.glsl"
#endif
#ifdef FOG
#include "fog/medium_lib.glsl"
#endif
#ifdef LAMP_GRAPH
#include "nodes/lamp_lib.glsl"
#endif

uniform sampler2D u_reflected_sky;
/* These are the count of lamps that rays may hit, and the first texels of the emission's tints, of each instance's light
 * and of each instance's factor from the mixer. */
uniform ivec4 u_hit_lists;
/* These are the first texel and the count of the picks. Each has a lamp, and one over the count of that lamp's picks. */
uniform ivec2 u_picks;
uniform int u_unlisted_share; /* Emission that is part of no light belongs to this share. */

#ifdef METERED
int lights_metered; /* Only the light at this place shines. */
#endif

/* A way from a surface to one of the lights. */
struct Connection {
  vec3 L;
  float t_max;
  vec3 light; /* It is the radiance over pi times the density. */
  float pdf;
  int source;
};

/* The surface that light is wanted for. */
struct Receiver {
  vec3 P;
  vec3 N;
  int instance_id;
  int depth; /* The light has bounced this often when it arrives at the pixel's own surface. */
};

Connection lights_connection(int source, LightSample sampled)
{
  Connection way;
  way.L = sampled.L;
  way.t_max = sampled.t_max;
  way.light = sampled.weight.rgb * sampled.scale * light_list_row(source, LISTED_COLOR).rgb;
  way.pdf = light_list_row(source, LISTED_SAMPLING).y > 0.5 ? sampled.pdf : FAR;
  way.source = source;
  return way;
}

/* Returns a density over the sphere of directions that will do to weigh a mesh's samples against its hits. */
float lights_mesh_pdf(int source, float t, float cosine)
{
  return t * t / max(abs(cosine) * light_list_row(source, LISTED_SAMPLING).x, 1e-30);
}

LightSample lights_sample_mesh(int source, vec3 P, vec2 point)
{
  vec2 points = light_list_row(source, LISTED_LISTS).xy;
  int first = int(points.x) + 3 * int(point.x * points.y);
  vec4 place = light_list_texel(first);
  vec4 normal = light_list_texel(first + 1);
  vec3 offset = place.xyz - P;
  LightSample sampled;
  sampled.L = unit(offset);
  sampled.t_max = SHORT_OF_MESH * length(offset);
  float facing = -dot(normal.xyz, sampled.L);
  sampled.weight = light_list_texel(first + 2) * (normal.w > 0.5 ? max(facing, 0.0) : abs(facing));
  sampled.scale = points.y / (PI * dot(offset, offset) + place.w);
  sampled.pdf = lights_mesh_pdf(source, sampled.t_max, facing);
  return sampled;
}

Connection lights_sample_loaded(int source, Receiver at, vec2 point)
{
  LightSample sampled = lamp_sample(at.P, at.N, point);
#ifdef MESHES
  if (light_kind() == KIND_MESH) {
    sampled = lights_sample_mesh(source, at.P, point);
  }
#endif
  return lights_connection(source, sampled);
}

Connection lights_sample(int source, Receiver at, vec2 point)
{
  light_list_load(source);
  return lights_sample_loaded(source, at, point);
}

#ifdef SKY
Connection lights_sample_sky(Receiver at, vec2 point)
{
  light_list_load(0);
  return lights_connection(0, sky_sample(at.P, at.N, point));
}
#endif

/* Returns 0 if light linking or its Max Bounces keeps the light from there, and else 1. */
float lights_reach(int source, Receiver at)
{
  bool reaches = float(at.depth) <= light_list_row(source, LISTED_RULES).z;
#ifdef METERED
  reaches = reaches && max(source, 1) == max(lights_metered, 1);
#endif
#ifdef LINKED
  light_list_mask = at.instance_id < 0 ? -1 : int(light_list_row(source, LISTED_LISTS).z);
  reaches = reaches && link_admits(at.instance_id);
#endif
  return float(reaches);
}

/* Tells if the light reaches a medium after that many bounces. */
bool lights_reach_fog(int source, int medium, int depth)
{
  return (int(light_list_row(source, LISTED_SAMPLING).w) >> medium & 1) == 1 && float(depth) <= light_list_row(source, LISTED_RULES).z;
}

int lights_rays(int source)
{
  return int(light_list_row(source, LISTED_RULES).w);
}

/* Returns what a lamp's nodes multiply its light by. */
vec3 lights_tint(int source, vec3 P, vec3 L, float t)
{
#ifdef LAMP_GRAPH
  light_list_load(source);
  vec2 program = light_list_row(source, LISTED_RULES).xy;
  light_list_program = ivec2(max(program, 0.0));
  return program.x < 0.0 ? vec3(1.0) : lamp_tint(P, L, t);
#else
  return vec3(1.0);
#endif
}

/* Returns the share of a light that a ray with this flag counts. `pdf` is the ray's, or zero if no sample could find it. */
float lights_hit_weight(int source, Receiver from, int flag, float pdf, float light_pdf)
{
  light_pdf = light_list_row(source, LISTED_SAMPLING).y > 0.5 ? light_pdf : FAR;
  return (lights_rays(source) & flag) != 0 ? lights_reach(source, from) * (pdf > 0.0 ? mis_weight(pdf, light_pdf) : 1.0) : 0.0;
}

/* Returns the radiance of a lamp that a ray passes through between two distances. As in Cycles, it blocks nothing. */
vec3 lights_hit_lamp(int source, Receiver from, vec3 L, vec2 span, int flag, float pdf)
{
  light_list_load(source);
  LightHit hit = lamp_hit(from.P, L);
  vec3 radiance = vec3(0.0);
  if (hit.radiance.g > 0.0 && hit.t >= span.x && hit.t <= span.y) {
    vec3 color = light_list_row(source, LISTED_COLOR).rgb * lights_tint(source, from.P, L, hit.t);
    radiance = hit.radiance * color * lights_hit_weight(source, from, flag, pdf, hit.pdf);
#ifdef FOG
    radiance *= fog_transmittance(from.P + L * span.x, L, min(hit.t, span.y) - span.x, flag, 0.5);
#endif
  }
  return radiance;
}

vec3 lights_hit_lamps(Receiver from, vec3 L, vec2 span, int flag, float pdf)
{
  vec3 sum = vec3(0.0);
  for (int source = FIRST_LAMP; source < FIRST_LAMP + u_hit_lists.x; source++) {
    sum += lights_hit_lamp(source, from, L, span, flag, pdf);
  }
  return sum;
}

/* Returns the radiance of the world. */
vec3 lights_hit_world(Receiver from, vec3 L, int flag, float pdf)
{
  vec3 sum = vec3(0.0);
#ifdef SKY
  light_list_load(0);
  LightHit sun = sky_hit(from.P, from.N, L, true);
  LightHit rest = sky_hit(from.P, from.N, L, false);
  sum = sun.radiance * lights_hit_weight(0, from, flag, pdf, sun.pdf) + rest.radiance * lights_hit_weight(0, from, flag, pdf, rest.pdf);
  sum *= light_list_row(0, LISTED_COLOR).rgb;
#endif
#ifdef REFLECTED_SKY
  light_list_load(1);
  vec3 radiance = textureLod(u_reflected_sky, equirectangular(L * light_axes()), 0.0).rgb;
  sum += radiance * light_list_row(1, LISTED_COLOR).rgb * lights_hit_weight(1, from, flag, 0.0, 0.0);
#endif
  return sum;
}

/* Returns the listed light that an instance is part of. It is zero if there is none, and negative if that is muted. */
int lights_of_instance(int instance_id)
{
#ifdef EMITTERS
  return int(light_list_texel(u_hit_lists.z + (max(instance_id, 0) >> 2))[instance_id & 3]);
#else
  return 0;
#endif
}

/* Returns the film's share that a light belongs to. */
int lights_share(int source)
{
  return int(light_list_row(source, LISTED_SAMPLING).z);
}

/* Returns the share that an instance's emission belongs to, or -1 if it counts for none. */
int lights_share_of_instance(int instance_id)
{
  int source = lights_of_instance(instance_id);
  return source > 0 ? lights_share(source) : source < 0 ? -1 : u_unlisted_share;
}

vec3 lights_emission_tint(int instance_id, int tint)
{
  vec3 result = light_list_texel(u_hit_lists.y + tint).rgb * float(lights_share_of_instance(instance_id) >= 0);
#ifdef GLOWS
  result *= light_list_texel(u_hit_lists.w + max(instance_id, 0)).rgb;
#endif
  return result;
}

/* Returns the share of a surface's emission that a ray counts, which went `t` and met it at that cosine. Where no sample
 * of ours finds that emission, Cycles may still spend some on an `area` of it. */
float lights_emission_weight(Receiver from, int instance_id, int flag, float t, float cosine, float pdf, float area)
{
  int source = max(lights_of_instance(instance_id), 0);
  float alone = area > 0.0 && pdf > 0.0 ? mis_weight(pdf, PICKED_SHARE * t * t / max(abs(cosine) * area, 1e-30)) : 1.0;
  bool is_sampled = source > 0 && (lights_rays(source) & flag) != 0;
  float shared_weight = lights_hit_weight(source, from, flag, pdf, lights_mesh_pdf(source, t, cosine));
  return is_sampled ? shared_weight : alone * (source > 0 ? lights_reach(source, from) : 1.0);
}
