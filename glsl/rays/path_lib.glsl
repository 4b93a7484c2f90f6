/* The steps of a path, with Cycles' rules for its limits, its clamps and Filter Glossy.
 *
 * The including shader defines `path_record`, which is given all the light that the path finds with its layer, and `path_visit`,
 * which is given each of its hits. */

#include "rays/cache_lib.glsl"
#include "rays/direct_lib.glsl"
#include "rays/hit_lib.glsl"
#include "rays/path_state_lib.glsl"
#ifdef FOG
#include "fog/scatter_lib.glsl"
#endif
#ifdef SUBSURFACE
#include "rays/subsurface_lib.glsl"
#endif

uniform ivec4 u_bounces; /* A path has at most this many in all, and of the diffuse, the glossy and the transmitted kind. */
uniform vec3 u_rules;    /* These are Clamp Direct and Clamp Indirect for the sum of the channels, and Filter Glossy. */
uniform ivec3 u_allows;  /* These are reflective caustics, refractive caustics, and the count of transparent faces. */

/* Russian roulette keeps a path with this many times its throughput, and at least the next share of all paths. */
#define SURVIVAL_GAIN 2.0
#define LEAST_SURVIVAL 0.1
/* A path that left a lobe with a lower density shows no bumps, and no edges of the cache's patches. */
#define BLURRED_PDF 8.0
/* Each light offers this many points in the fog along the camera's own ray, and one along any other. */
#define FIRST_FOG_STEPS 6

bool path_is_alive(Path path)
{
  return dot(path.throughput, path.throughput) > 0.0 && path.ray.steps_left >= 0;
}

/* Returns what reaches the camera of this radiance. `depth` counts the bounces before the last surface that it met. */
vec3 path_clamped(Path path, vec3 radiance, int depth)
{
  vec3 given = graph_finite(path.throughput * radiance);
  float most = depth > 0 ? u_rules.y : u_rules.x;
  return given * min(most / max(dot(abs(given), vec3(1.0)), 1e-20), 1.0);
}

void path_add(inout Path path, vec3 radiance, int depth, int share)
{
  path_record(path_clamped(path, radiance, depth), depth, share, path_layer(path));
}

Hit path_intersect(inout Path path)
{
  vec2 chances = random_pair(path.random);
  path.ray.chance = path_is_unscattered(path) && path.layers == 0 ? STOPS_AT_FAINTEST : chances.x;
  light_list_mask = -1;
  if (!path.is_leaving) {
    hit_find(path.ray);
  }
  float t = hit_is_found(path.ray) ? path.ray.t_max : 0.0;
  path.throughput *= exp(-path.absorption * t);
  path.width += path.spread * t;

  HitRequest request = hit_request(chances.y);
  request.width = path.least_pdf > BLURRED_PDF ? path.width : 0.0;
  request.occlusion = path_is_unscattered(path) ? path.occlusion : request.occlusion;
  Hit hit = hit_shade(path.ray, request);
#ifdef SUBSURFACE
  /* Light leaves as from a white diffuse surface. */
  if (path.is_leaving) {
    bsdf_make_white(hit.bsdf);
  }
#endif
  return hit;
}

/* Adds the lamps that the ray passed through. */
void path_add_lamps(inout Path path)
{
  if (path.pdf >= 0.0) {
    vec2 span = vec2(path.t, hit_is_found(path.ray) ? path.t + path.ray.t_max : FAR);
    for (int source = FIRST_LAMP; source < FIRST_LAMP + u_hit_lists.x; source++) {
      vec3 radiance = lights_hit_lamp(source, path.from, path.ray.direction, span, path.ray.flag, path.pdf);
      path_add(path, radiance, path.from.depth, lights_share(source));
    }
  }
}

/* Adds what fog emits and scatters along the ray, and takes what it hides. */
void path_cross_fog(inout Path path)
{
#ifdef FOG
  bool is_first = path_is_unscattered(path);
  vec2 point = random_pair(path.random);
  vec2 chances = random_pair(path.random);
  float t_max = any(greaterThan(path.ray.depths, u_bounces)) ? 0.0 : path.ray.t_max;
  FogRay ray = fog_ray(path.ray.origin, path.ray.direction, t_max, path.ray.flag, path.ray.depths.x, is_first ? FIRST_FOG_STEPS : 1);
  ray.jitter = is_first ? path.point.y : chances.y;
  ray.point = point;
  ray.pick = fract(17.0 * point.x);
  Scattering s = fog_no_scattering(is_first ? path.point.x : chances.x);
  fog_scatter(s, ray);
  int steps_left = path.ray.steps_left;
  vec3 light = fog_chosen_light(s) * direct_visibility(s.chosen, s.P, FLAG_CASTS, steps_left);
  path.ray.steps_left = steps_left;
  int layer = is_first ? LAYER_FOG : path_layer(path);
  path_record(path_clamped(path, light, ray.depth), ray.depth, lights_share(s.chosen.source), layer);
  if (u_unlisted_share >= 0) {
    vec3 emitted = fog_emission(ray.origin, ray.direction, path.ray.t_max, ray.flag, 4 * ray.steps, ray.jitter);
    path_record(path_clamped(path, emitted, path.from.depth), path.from.depth, u_unlisted_share, layer);
  }
  path.throughput *= fog_transmittance(ray.origin, ray.direction, path.ray.t_max, ray.flag, ray.jitter);
#endif
}

/* Adds the emission or the world at the ray's end. */
void path_add_emitted(inout Path path, Hit hit)
{
  Ray ray = path.ray;
  bool is_found = hit_is_found(ray);
  if (path.pdf >= 0.0) {
    int instance_id = hit.surface.instance_id;
    float cosine = dot(hit.surface.Ng, ray.direction);
    float weight = lights_emission_weight(path.from, instance_id, ray.flag, path.t + ray.t_max, cosine, path.pdf, hit.weighed_area);
    bool is_hidden = path_is_unscattered(path) && (hit.flags & (FLAG_HOLDOUT | FLAG_CATCHER)) != 0;
    vec3 emission = hit.emission * lights_emission_tint(instance_id, hit.tint) * weight * float(!is_hidden);
    /* What the camera itself sees of the world is added when the picture is shown. */
    vec3 world = lights_hit_world(path.from, ray.direction, ray.flag, path.pdf) * float(!path_is_unscattered(path));
    path_add(path, is_found ? emission : world, path.from.depth, is_found ? lights_share_of_instance(instance_id) : lights_share(0));
  }
}

/* Ends a path that has left the scene or bounced too often, and takes from a BSDF what this path may not use. */
void path_limit_lobes(inout Path path, inout Hit hit)
{
  bool is_over = any(greaterThan(path.ray.depths, u_bounces));
  bool is_hidden = path_is_unscattered(path) && (hit.flags & (FLAG_HOLDOUT | FLAG_CATCHER)) != 0;
  path.throughput = hit_is_found(path.ray) && !is_hidden ? path.throughput : vec3(0.0);
  bool is_caustic = (path.ray.path & PATH_DIFFUSE) != 0;
  bsdf_keep(hit.bsdf, !is_over && (!is_caustic || u_allows.x == 1), !is_over && (!is_caustic || u_allows.y == 1));
  hit.bsdf.diffuse *= float(!is_over);
  hit.bsdf.sheen *= float(!is_over);
  bsdf_blur(hit.bsdf, 0.5 * sqrt(max(1.0 - path.least_pdf / max(u_rules.z, 1e-20), 0.0)));
}

/* Returns the share of the diffuse lobe that the path follows under the surface. After a diffuse bounce that would not show. */
float path_subsurface_share(Path path, Hit hit)
{
  return path.is_leaving || path.ray.depths.y > 0 || (path.ray.path & PATH_DIFFUSE) != 0 ? 0.0 : bsdf_subsurface_share(hit.bsdf);
}

Receiver path_receiver(Path path, Hit hit)
{
  Receiver at;
  at.P = hit.surface.P;
  at.N = hit.bsdf.is_translucent ? -hit.bsdf.N : hit.bsdf.N;
  at.instance_id = hit.surface.instance_id;
  at.depth = path.ray.depths.x;
  return at;
}

/* Samples the sky or the lamps or both, with one shadow ray. At the camera's own hit, the diffuse lobe's light is
 * recorded apart. */
void path_sample_lights(inout Path path, Hit hit, bool has_sky, bool has_lamps)
{
  bool is_first = path_is_unscattered(path);
  vec2 point = random_pair(path.random);
  Connection way = direct_choose(path_receiver(path, hit), is_first ? path.point.yx : point, random_pair(path.random), has_sky, has_lamps);
  way.light = path_is_alive(path) ? way.light : vec3(0.0);
  vec3 origin = hit_shadow_origin(hit, way.L);
  /* The ray ends on the light, wherever its origin was lifted to. */
  Connection lifted = way;
  vec3 to_light = way.L * way.t_max + (hit.surface.P - origin);
  lifted.L = way.t_max < FAR ? unit(to_light) : way.L;
  lifted.t_max = way.t_max < FAR ? length(to_light) : FAR;
  int steps_left = path.ray.steps_left;
  vec3 given = path_clamped(path, way.light * direct_visibility(lifted, origin, FLAG_CASTS, steps_left), path.ray.depths.x);
  path.ray.steps_left = steps_left;

  int rays = lights_rays(way.source);
  vec3 diffuse = given * bsdf_eval_diffuse(hit.bsdf, way.L, rays) / max(bsdf_eval(hit.bsdf, way.L, way.pdf, rays), 1e-30);
  vec3 specular = given - diffuse;
  diffuse *= hit_terminator_factor(hit, way.L);
#ifdef DIRECT_APART
  diffuse *= float(!is_first || path.layers > 0);
#endif
  path_record(is_first ? diffuse : diffuse + specular, path.ray.depths.x, lights_share(way.source), path_layer(path));
  path_record(is_first ? specular : vec3(0.0), path.ray.depths.x, lights_share(way.source), LAYER_SPECULAR);
}

/* The sharpest shadows are those on the camera's own hit, so there the lamps do not share their ray with the sky. */
void path_add_direct(inout Path path, Hit hit)
{
  hit.bsdf.diffuse *= 1.0 - path_subsurface_share(path, hit);
  direct_bsdf = hit.bsdf;
  int turns = 1;
#ifdef SKY
  turns += int(path_is_unscattered(path) && u_picks.y > 0);
#endif
  int turn = 0;
  do {
    path_sample_lights(path, hit, turn == 0, turn == turns - 1);
    turn++;
  } while (turn < turns);
}

/* Where the CACHE knows the diffuse lobe's bounce light, that lobe needs no further ray. */
void path_add_cached(inout Path path, inout Hit hit)
{
#ifdef CACHE
  vec3 N = hit.bsdf.is_translucent ? -hit.surface.Ng : hit.surface.Ng;
  int patch_id = cache_patch(hit_origin(hit, N), N);
  float radius = cache_light(patch_id, 0).w;
  /* A patch that is much wider than the way to it would show, as would any in hair or in the folds of a face. */
  bool is_coarse = radius >= 2.0 * (path.t + path.ray.t_max) || bsdf_is_hair(hit.bsdf) || bsdf_subsurface_share(hit.bsdf) > 0.0;
  if (path.least_pdf < BLURRED_PDF && radius > 0.0 && !is_coarse) {
    /* Each share has its light after a diffuse bounce, and then after any other. */
    for (int share = 0; share < textureSize(u_cache, 0).x / (2 * CELL_SIDES); share++) {
      vec3 light = cache_light(patch_id, 2 * share + int(path.ray.depths.y == 0)).rgb;
      path_record(path_clamped(path, hit.bsdf.diffuse * light, 1), path.ray.depths.x + 1, share, path_layer(path));
    }
    hit.bsdf.diffuse = vec3(0.0);
  }
#endif
}

#ifdef SUBSURFACE
/* Takes the path under the surface, and turns its ray to face the place where it comes out. */
void path_go_under(inout Path path, Hit hit, float chance)
{
  Ray ray = path.ray;
  Exit found = subsurface_exit(hit, ray, vec2(chance, path.in_step), path.random);
  path.throughput *= hit.bsdf.diffuse * found.weight * (bsdf_total_importance(hit.bsdf) / bsdf_importance(hit.bsdf.diffuse));
  path.ray.origin = found.P + found.outward * hit.lift;
  path.ray.direction = -found.outward;
  path.ray.t_max = hit.lift;
  path.ray.nearest = found.nearest;
  path.ray.steps_left = ray.steps_left;
  path.pdf = -1.0;
  path.t = 0.0;
}
#endif

void path_scatter(inout Path path, Hit hit)
{
  bool is_first = path_is_unscattered(path);
  vec2 point = random_pair(path.random);
  vec2 chances = random_pair(path.random);
  /* The first point also chooses the lobe, which keeps each lobe's rays stratified. The lobes' shares must be those
   * that the light samples were weighed by. */
  bool is_stratified = is_first && path.layers == 0;
  float chance = is_stratified ? path.point.x : chances.x;
  int lobe = bsdf_choose(hit.bsdf, chance);
#ifdef SUBSURFACE
  path.is_leaving = lobe == LOBE_DIFFUSE && chances.y < path_subsurface_share(path, hit) && path_is_alive(path);
  if (path.is_leaving) {
    path.point.x = is_stratified ? fract(3.0 * chance) : path.point.x;
    path_go_under(path, hit, chance);
    return;
  }
#endif
  Scatter s = bsdf_sample(hit.bsdf, hit.surface.Ng, lobe, is_stratified ? vec2(chance, path.point.y) : point, chances.y);
  path.throughput *= s.weight / max(s.probability, 1e-9);
  if (lobe == LOBE_TRANSPARENT) {
    path.t += path.ray.t_max;
    path.layers++;
  }
  else {
    float pdf = s.pdf * s.probability;
    float as_weighed = pdf * bsdf_total_importance(hit.bsdf) / bsdf_total_importance(direct_bsdf);
    path.from = path_receiver(path, hit);
    path.t = 0.0;
    path.pdf = (s.path & PATH_DIFFUSE) != 0 ? -1.0 : (s.path & PATH_SINGULAR) != 0 ? 0.0 : max(as_weighed, 1e-20);
    path.least_pdf = min(path.least_pdf, (s.path & PATH_SINGULAR) != 0 ? FAR : pdf);
    path.is_specular = is_first ? lobe != LOBE_DIFFUSE || bsdf_is_hair(hit.bsdf) : path.is_specular;
  }
  path.absorption = hit_absorption_after(hit, s, path.absorption);
  hit_continue(path.ray, hit, s);

  path.roulette = pcg_hash(path.roulette);
  float survival = path.ray.depths.x < 2 ? 1.0 : clamp(SURVIVAL_GAIN * brightest(abs(path.throughput)), LEAST_SURVIVAL, 1.0);
  bool is_spent = path.pdf < 0.0 && any(greaterThan(path.ray.depths, u_bounces));
  bool goes_on = hash_to_float(path.roulette) < survival && !is_spent && path.layers <= u_allows.z;
  path.throughput = goes_on ? path.throughput / survival : vec3(0.0);
}

/* This is the one path loop. */
void path_trace(inout Path path)
{
  while (path_is_alive(path)) {
    Hit hit = path_intersect(path);
    path_add_lamps(path);
    path_cross_fog(path);
    path_add_emitted(path, hit);
    path_limit_lobes(path, hit);
    path_visit(path, hit);
    path_add_direct(path, hit);
    path_add_cached(path, hit);
    path_scatter(path, hit);
  }
}
