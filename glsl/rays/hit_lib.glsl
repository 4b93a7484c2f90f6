/* The surface that a ray found nearest, with its material. softshadow_addon/gfx/ray_materials.py fills the table.
 *
 *   material  the programs of its transparency and of its mix; the texel at which its closures are listed, their
 *             count, its emission's tint, and 1 if its bumps are softened; its absorption, and its area in the mesh if
 *             a hit on its emission is weighed against Cycles' samples
 *   closure   its program, and 1 if it has more than a diffuse lobe
 *
 * One of a material's closures is chosen at random, by their weights, and stands for all. */

#include "bsdf/bsdf_lib.glsl"
#include "lib/surface_lib.glsl"
#include "lib/terminator_lib.glsl"
#include "nodes/program_lib.glsl"
#include "rays/bvh_lib.glsl"
#ifdef FOG
#include "fog/medium_lib.glsl"
#endif

/* A new ray starts this share of the numbers that its origin came from off the face. */
#define HIT_LIFT 1e-5
/* A hair's tube is at most this many times as wide as its strand. */
#define HAIR_TUBE_WIDTH 1.1

struct Hit {
  Surface surface; /* Its normals are on the side that the ray comes from. */
  float lift;
  bool is_backfacing;
  int flags;       /* They are its instance's. */
  Bsdf bsdf;
  vec3 emission;   /* It is still to be multiplied by the tint with this number. */
  int tint;
  float weighed_area;
  vec3 absorption;
  bool softens_bumps;
};

/* What shading a hit needs to know, besides the ray. */
struct HitRequest {
  float width;        /* It is the ray's at the hit, over which bumps are taken. Zero leaves them out. */
  vec4 occlusion;
  bool skips_diffuse; /* No closure is chosen that has only a diffuse lobe. */
  float chance;       /* This random number chooses the closure. */
};

HitRequest hit_request(float chance)
{
  HitRequest request;
  request.width = 0.0;
  request.occlusion = vec4(0.0, 0.0, 0.0, 1.0);
  request.skips_diffuse = false;
  request.chance = chance;
  return request;
}

/* Returns a camera ray that wants the nearest face. */
Ray hit_ray(vec3 origin, vec3 direction)
{
  Ray ray = bvh_ray();
  ray.origin = origin;
  ray.direction = direction;
  ray.t_max = FAR;
  ray.flag = FLAG_SEEN;
  ray.path = PATH_CAMERA;
  ray.depths = ivec4(0);
  ray.wants_nearest = true;
  return ray;
}

/* Returns the last few pixels' length of the camera's ray to a point that the G-buffer holds. */
Ray hit_camera_ray(vec3 P, vec3 Ng, vec3 V, float pixel_width, bool is_transparent)
{
  float reach = 0.5 * pixel_width / max(dot(V, Ng), 0.1) + HIT_LIFT * length(P);
  Ray ray = hit_ray(P + V * reach, -V);
  ray.t_max = 4.0 * reach;
  ray.chance = is_transparent ? STOPS_AT_ANY : STOPS_AT_HALF_OPAQUE;
  return ray;
}

void hit_find(inout Ray ray)
{
  ray.nearest = ivec3(0);
  ray.tint = vec3(1.0);
  bvh_trace(ray);
}

bool hit_is_found(Ray ray)
{
  return ray.nearest.y > 0;
}

/* Returns the flags of the instance that a ray found. */
int hit_flags(Ray ray)
{
  return int(texelFetch(u_tlas, table_texel(ray.nearest.x + 4), 0).z);
}

/* Chooses among the closures whose weights the mix has just given. It returns the choice's weight over its probability. */
vec3 hit_choose_closure(ivec2 mix_program, ivec2 listed, HitRequest request, inout ivec2 chosen)
{
  vec3 result = vec3(0.0);
  float total = 0.0;
  float chance = request.chance;
  for (int index = 0; index < listed.y; index++) {
    vec3 closure = program_texel(listed.x + index).xyz;
    vec3 weight = max(program_output(mix_program, 2 + index), 0.0);
    float share = request.skips_diffuse && closure.z == 0.0 ? 0.0 : luminance(weight);
    total += share;
    float probability = share / max(total, 1e-30);
    bool is_taken = chance < probability;
    chance = is_taken ? chance / probability : (chance - probability) / (1.0 - probability);
    chosen = is_taken ? ivec2(closure.xy) : chosen;
    result = is_taken ? weight / share : result;
  }
  return result * total;
}

/* `width` and `bulge` are those of quad_point. */
Point hit_point(Ray ray, float width, inout float bulge)
{
  vec4 x = texelFetch(u_tlas, table_texel(ray.nearest.x), 0);
  vec4 y = texelFetch(u_tlas, table_texel(ray.nearest.x + 1), 0);
  vec4 z = texelFetch(u_tlas, table_texel(ray.nearest.x + 2), 0);
  ivec4 tags = hit_is_found(ray) ? ivec4(texelFetch(u_tlas, table_texel(ray.nearest.x + 4), 0)) : ivec4(0);
  float t = hit_is_found(ray) ? ray.t_max : 0.0;
  vec3 lP = (ray.origin + ray.direction * t - vec3(x.w, y.w, z.w)) * mat3(x.xyz, y.xyz, z.xyz);
  return quad_point(ray.nearest.y, ray.nearest.z == 1, tags, lP, ray.direction, t, width, bulge);
}

Hit hit_shade(Ray ray, HitRequest request)
{
  /* 1. The point. */
  ivec4 tags = ivec4(texelFetch(u_tlas, table_texel(ray.nearest.x + 4), 0));
  bool is_hit = hit_is_found(ray);
  float t = is_hit ? ray.t_max : 0.0;
  float bulge = 0.0;
  Point p = hit_point(ray, request.width, bulge);
  Hit hit;
  hit.surface.P = ray.origin + ray.direction * t;
  hit.surface.bulge = bulge;
  p.path = ray.path;
  p.depths = ray.depths;
  p.occlusion = request.occlusion;
  hit.surface.N = p.N;
  hit.surface.Ng = p.Ng;
  hit.surface.instance_id = is_hit ? tags.x : -1;
  hit.flags = tags.z;
  hit.is_backfacing = p.backfacing > 0.5;
  hit.lift = HIT_LIFT * (length(ray.origin) + t);

  /* 2. The mix, and then one closure. They take turns at one copy of the interpreter. */
  int material = is_hit ? tags.y + MATERIAL_TEXELS * quad_slot(ray.nearest.y) : 0;
  ivec2 program = ivec2(program_texel(material).zw);
  ivec4 about = ivec4(program_texel(material + 1));
  hit.tint = about.z;
  hit.softens_bumps = about.w == 1;
  hit.absorption = program_texel(material + 2).rgb;
  hit.weighed_area = program_texel(material + 2).w * length(node_point_normal_to_object(p, p.Ng) * point_cofactors(p));
  hit.emission = vec3(0.0);
  vec3 transparency = vec3(0.0);
  vec3 weight = vec3(0.0);
  for (int turn = 0; turn < (is_hit ? 2 : 0); turn++) {
    program_run(ROLE_SURFACE, program, request.width > 0.0, p);
    if (turn == 0) {
      hit.emission = program_output(program, 0);
      transparency = max(program_output(program, 1), 0.0);
      ivec2 chosen = ivec2(program_texel(about.x).xy);
      weight = hit_choose_closure(program, about.xy, request, chosen);
      program = chosen;
    }
  }
  Closure closure;
  for (int slot = 0; slot < CLOSURE_SLOTS; slot++) {
    bool is_normal = slot == SLOT_NORMAL || slot == SLOT_COAT_NORMAL || slot == SLOT_TANGENT;
    closure.slots[slot] = is_hit && (request.width > 0.0 || !is_normal) ? program_output(program, slot) : vec3(0.0);
  }

  /* 3. The ray stopped here only as often as the face is opaque. */
  float passes = ray.chance >= STOPS_AT_FAINTEST ? 0.0 : bvh_pass_probability(transparency);
  float scale = 1.0 / max(1.0 - passes, 1e-3);
  closure.slots[SLOT_WEIGHT] = weight * scale;
  hit.emission *= scale;
  hit.bsdf = closure_lobes(closure, p.N, p.Ng, -ray.direction, hit.is_backfacing);
  hit.bsdf.transparency = (transparency - passes) * scale;
#ifdef HAIR
  /* A tube of three sides does not tell where a round strand was met, and any place is as likely. */
  hit.bsdf.hair.offset = 1.998 * fract(request.chance * 61.0) - 0.999;
#endif
  return hit;
}

/* Returns the share of a hit's light that fog lets through to the ray's origin. */
vec3 hit_transmittance(Ray ray)
{
#ifdef FOG
  return fog_transmittance(ray.origin, ray.direction, hit_is_found(ray) ? ray.t_max : 0.0, ray.flag, fog_jitter(ray.origin, ray.direction));
#else
  return vec3(1.0);
#endif
}

/* Returns where a ray along L starts. One that goes through a hair starts beside that. */
vec3 hit_origin(Hit hit, vec3 L)
{
#ifdef HAIR
  if (bsdf_is_hair(hit.bsdf) && dot(hit.surface.Ng, L) < 0.0) {
    return hit.surface.P + unit(L - hit.bsdf.hair.axes[0] * dot(L, hit.bsdf.hair.axes[0])) * (HAIR_TUBE_WIDTH * hit.bsdf.hair.thickness + hit.lift);
  }
#endif
  return hit.surface.P + hit.surface.Ng * (dot(hit.surface.Ng, L) < 0.0 ? -hit.lift : hit.lift);
}

/* Near the terminator, a shadow ray starts on the smooth surface. */
vec3 hit_shadow_origin(Hit hit, vec3 L)
{
  vec3 lifted = surface_offset_origin(hit.surface, L, instance_info(max(hit.surface.instance_id, 0)).z);
  return hit_origin(hit, L) + (dot(hit.surface.N, L) > 0.0 && !bsdf_is_hair(hit.bsdf) ? lifted - hit.surface.P : vec3(0.0));
}

/* Returns what Cycles multiplies the diffuse light from L by. */
float hit_terminator_factor(Hit hit, vec3 L)
{
  float side = hit.bsdf.is_translucent ? -1.0 : 1.0;
  bool is_bumped = any(notEqual(hit.bsdf.N, hit.surface.N));
  float offset = instance_info(max(hit.surface.instance_id, 0)).w;
  return terminator_factor(side * hit.bsdf.N, side * hit.surface.N, L, is_bumped, hit.softens_bumps, offset);
}

/* Makes the ray one of the kind that these PATH bits tell. */
void hit_count_bounce(inout Ray ray, int path)
{
  bool is_through = (path & PATH_TRANSMISSION) != 0;
  bool is_diffuse = (path & PATH_DIFFUSE) != 0;
  ray.path = path;
  ray.flag = is_through ? FLAG_TRANSMISSION : is_diffuse ? FLAG_DIFFUSE : FLAG_GLOSSY;
  ray.depths += ivec4(1, int(is_diffuse && !is_through), int(!is_diffuse && !is_through), int(is_through));
}

/* Sends the ray on from its hit. */
void hit_continue(inout Ray ray, Hit hit, Scatter s)
{
  ray.origin = hit_origin(hit, s.L);
  ray.direction = s.L;
  ray.t_max = FAR;
  if (s.path != 0) {
    hit_count_bounce(ray, s.path);
  }
}

/* A ray that crosses a face enters or leaves its volume. */
vec3 hit_absorption_after(Hit hit, Scatter s, vec3 absorption)
{
  return (s.path & PATH_TRANSMISSION) != 0 ? max(absorption + (hit.is_backfacing ? -hit.absorption : hit.absorption), 0.0) : absorption;
}
