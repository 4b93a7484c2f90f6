/* Rays to a shining mesh: to a patch by the light that it gives, then evenly to one of its points. */

#include "lib/patch_lib.glsl"
#include "lib/table_lib.glsl"
#include "rays/lamp_lib.glsl"

/* Of a ray's length: it ends short of the face that it aims at. */
#define SHORT 0.9998

struct Choice {
  float light[PATCHES];
  float total;
};

Choice mesh_choice(vec3 P, vec3 N)
{
  Choice choice;
  choice.total = 0.0;
  for (int index = 0; index < PATCHES; index++) {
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

Aim mesh_aim(Choice choice, vec3 P, vec3 N, vec2 point)
{
  float left = mesh_place(point) * choice.total;
  vec3 picked = vec3(0.0, 0.0, 1.0);
  for (int index = 0; index < PATCHES; index++) {
    picked = left >= 0.0 ? vec3(float(index), left, choice.light[index]) : picked;
    left -= choice.light[index];
  }
  float each = float(u_source_count / PATCHES);
  int source = 3 * int(picked.x * each + min(floor(picked.y / max(picked.z, 1e-37) * each), each - 1.0));
  vec4 place = texelFetch(u_sources, table_texel(source), 0);
  vec4 normal = texelFetch(u_sources, table_texel(source + 1), 0);
  vec3 offset = place.xyz - P;
  Aim aim;
  aim.L = unit(offset);
  aim.reach = SHORT * length(offset);
  float facing = -dot(normal.xyz, aim.L);
  /* A point stands for a small disc, which is no brighter from close by than a whole sky of it. */
  float form = max(normal.w > 0.5 ? facing : abs(facing), 0.0) * max(dot(N, aim.L), 0.0) / (PI * dot(offset, offset) + place.w);
  vec3 color = texelFetch(u_sources, table_texel(source + 2), 0).rgb * form * each / max(picked.z, 1e-37);
  vec3 to_centre = u_light.position.xyz - P;
  aim.weight = vec4(min(color, 1e4), 1.0) * lamp_nearness(dot(to_centre, to_centre) + 1e-30) * float(choice.total > 0.0);
  return aim;
}
