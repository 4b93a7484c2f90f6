/* Rays to an emissive mesh: to a patch by the light that it gives, then to one of its points. */

#include "lib/patch_lib.glsl"
#include "lib/table_lib.glsl"
#include "rays/sample_lib.glsl"

struct Choice {
  float light[EMITTER_PATCHES];
  float total;
};

Choice mesh_choice(vec3 P, vec3 N)
{
  Choice choice;
  choice.total = 0.0;
  for (int index = 0; index < EMITTER_PATCHES; index++) {
    choice.light[index] = patch_light(index, P, N);
    choice.total += choice.light[index];
  }
  return choice;
}

/* The two coordinates' bits in turns, so that strata of the square are strata of the list. */
float mesh_place(vec2 point)
{
  uvec2 bits = uvec2(point * 2048.0);
  bits = (bits | bits << 8u) & 0x00ff00ffu;
  bits = (bits | bits << 4u) & 0x0f0f0f0fu;
  bits = (bits | bits << 2u) & 0x33333333u;
  bits = (bits | bits << 1u) & 0x55555555u;
  return (float(bits.x << 1u | bits.y) + 0.5) / 4194304.0;
}

/* What one point gives, and its luminance. */
vec4 mesh_source(int index, vec3 P, vec3 N, out vec3 offset)
{
  vec4 place = texelFetch(u_sources, table_texel(3 * index), 0);
  vec4 normal = texelFetch(u_sources, table_texel(3 * index + 1), 0);
  offset = place.xyz - P;
  vec3 L = unit(offset);
  float facing = normal.w > 0.5 ? max(-dot(normal.xyz, L), 0.0) : abs(dot(normal.xyz, L));
  /* It stands for a small disc, which is no brighter from close by than a whole sky of it. */
  float form = facing * max(dot(N, L), 0.0) / (PI * dot(offset, offset) + place.w);
  vec3 color = texelFetch(u_sources, table_texel(3 * index + 2), 0).rgb * form;
  return vec4(color, luminance(color));
}

/* Its weight has the receiver's cosine already. */
LightSample mesh_sample(Choice choice, vec3 P, vec3 N, vec2 point)
{
  float left = mesh_place(point) * choice.total;
  vec3 picked = vec3(0.0, 0.0, 1.0);
  for (int index = 0; index < EMITTER_PATCHES; index++) {
    picked = left >= 0.0 ? vec3(float(index), left, choice.light[index]) : picked;
    left -= choice.light[index];
  }
  /* One point from each quarter of the patch, and then one of those by its light: half of a ball faces away. */
  float quarter = float(u_source_count / (4 * EMITTER_PATCHES));
  float along = min(4.0 * picked.y / max(picked.z, 1e-37), 3.9999);
  int first = int(4.0 * quarter * picked.x + floor(fract(along) * quarter));
  vec4 sources[4];
  vec3 offsets[4];
  float total = 0.0;
  for (int index = 0; index < 4; index++) {
    vec3 to_point;
    sources[index] = mesh_source(first + index * int(quarter), P, N, to_point);
    offsets[index] = to_point;
    total += sources[index].w;
  }
  left = total * (floor(along) + hash_to_float(floatBitsToUint(point.x + point.y))) / 4.0;
  vec4 source = vec4(0.0, 0.0, 0.0, 1.0);
  vec3 offset = N;
  for (int index = 0; index < 4; index++) {
    bool is_it = left >= 0.0 && sources[index].w > 0.0;
    source = is_it ? sources[index] : source;
    offset = is_it ? offsets[index] : offset;
    left -= sources[index].w;
  }
  LightSample sampled;
  sampled.L = unit(offset);
  sampled.t_max = SHORT_OF_MESH * length(offset);
  vec3 color = source.rgb / source.w * (total * quarter / max(picked.z, 1e-37));
  sampled.weight = vec4(min(color, 1e4), 1.0) * float(choice.total > 0.0);
  sampled.scale = choice.total;
  sampled.pdf = FAR;
  return sampled;
}
