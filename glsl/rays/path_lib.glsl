/* The steps of a path, with Cycles' rules for its limits, its clamps and Filter Glossy. */

#include "rays/cache_lib.glsl"
#include "rays/direct_lib.glsl"
#include "rays/hit_lib.glsl"
#include "rays/random_lib.glsl"

uniform ivec4 u_bounces; /* A path has at most this many in all, and of the diffuse, the glossy and the transmitted kind. */
uniform vec4 u_rules;    /* These are Clamp Direct and Clamp Indirect for the sum of the channels, Filter Glossy, and the scale. */
uniform ivec3 u_allows;  /* These are reflective caustics, refractive caustics, and the count of transparent faces. */

/* Russian roulette keeps at least this share of the paths. */
#define LEAST_SURVIVAL 0.1
#ifdef SPECULAR
/* A specular path's throughput starts at its lobe's albedo, which is faint for most. */
#define SURVIVAL_GAIN 12.0
#else
#define SURVIVAL_GAIN 1.0
#endif
/* A path that left a lobe with a lower density shows no bumps, and no edges of the cache's patches. */
#define BLURRED_PDF 8.0

struct Path {
  Ray ray;
  Receiver from;    /* It was last scattered here, */
  float pdf;        /* with this density. That is zero for a perfect mirror, and negative where light is only sampled. */
  float t;          /* It has come this far since, through transparent faces. */
  float least_pdf;  /* Filter Glossy goes by it. */
  float width;      /* It is the pixel's, and grows by `spread` for each unit of length. */
  float spread;
  int layers;       /* It has passed this many transparent faces. */
  vec3 absorption;  /* It is of the volumes that the ray is in. */
  vec3 throughput;
  float albedo;     /* The pixel multiplies the result by it. */
  vec3 radiance;
  vec3 direct;      /* With METERED, it is the part of that which has not bounced. */
  float weight;     /* It is zero if the path missed the pixel's surface. */
  bool is_at_pixel; /* Its ray is on the way to that surface, */
  vec4 occlusion;   /* which has this for its nodes. */
  vec2 point;       /* It is stratified among neighbouring pixels, and is for the first scattering. */
  Random random;
  uint roulette;    /* Pixels that run in step share this seed, so that they end their paths together. */
};

/* Returns a path from the camera, but for its ray. It is the sample with that index of the pixel at `place`. */
Path path_begin(ivec2 place, int index, vec3 P, vec3 N, vec4 pixel_size)
{
  Path path;
  path.random = random_start(place, index);
  path.roulette = pcg_hash(pcg_hash(pcg_hash(uint(index)) + uint(place.x >> 2)) + uint(place.y >> 1));
  path.point = vec2(0.5);
  path.from.P = P;
  path.from.N = N;
  path.from.instance_id = -1;
  path.from.depth = path.layers = 0;
  path.t = path.pdf = 0.0;
  path.least_pdf = FAR;
  path.width = abs(dot(pixel_size, vec4(P, 1.0)));
  path.spread = length(pixel_size.xyz);
  path.absorption = path.radiance = path.direct = vec3(0.0);
  path.weight = path.albedo = 1.0;
  path.throughput = vec3(1.0);
  path.occlusion = vec4(0.0);
  path.is_at_pixel = false;
  return path;
}

bool path_is_alive(Path path)
{
  return dot(path.throughput, path.throughput) > 0.0 && path.ray.steps_left >= 0;
}

/* `depth` counts the bounces before the last surface that the light met. */
void path_add(inout Path path, vec3 radiance, int depth)
{
  vec3 given = graph_finite(path.throughput * radiance);
  float most = depth > 0 ? u_rules.y : u_rules.x;
  given *= min(most / max(path.albedo * dot(abs(given), vec3(1.0)), 1e-20), 1.0);
  path.radiance += given;
#ifdef METERED
  path.direct += depth > 0 ? vec3(0.0) : given;
#endif
}

Hit path_intersect(inout Path path)
{
  vec2 chances = random_pair(path.random);
  path.ray.chance = path.is_at_pixel ? path.ray.chance : chances.x;
  light_list_mask = -1;
  hit_find(path.ray);
  float t = hit_is_found(path.ray) ? path.ray.t_max : 0.0;
  path.throughput *= exp(-path.absorption * t);
  path.width += path.spread * t;

  HitRequest request = hit_request(chances.y);
  request.width = path.least_pdf > BLURRED_PDF ? path.width : 0.0;
  request.occlusion = path.is_at_pixel ? path.occlusion : request.occlusion;
  request.skips_diffuse = path.is_at_pixel;
  Hit hit = hit_shade(path.ray, request);
  if (path.is_at_pixel && (!hit_is_found(path.ray) || dot(hit.surface.Ng, path.from.N) < 0.3)) {
    path.weight = 0.0;
    path.throughput = vec3(0.0);
  }
  return hit;
}

/* Adds the lamps that the ray passed through, and the emission or the world at its end. */
void path_add_emitted(inout Path path, Hit hit)
{
  Ray ray = path.ray;
  if (path.pdf >= 0.0 && !path.is_at_pixel) {
    vec3 radiance = lights_hit_lamps(path.from, ray.direction, vec2(path.t, path.t + ray.t_max), ray.flag, path.pdf);
    if (hit_is_found(ray)) {
      float share = lights_emission_share(path.from, hit.surface.instance_id, path.t + ray.t_max, dot(hit.surface.Ng, ray.direction), path.pdf);
      radiance += hit.emission * lights_emission_tint(hit.surface.instance_id, hit.tint) * share;
    }
    /* The composite adds what the camera itself sees of the world. */
    else if (ray.flag != FLAG_SEEN) {
      radiance += lights_hit_world(path.from, ray.direction, ray.flag, path.pdf);
    }
    path_add(path, radiance, path.from.depth);
  }
}

/* Ends a path that has left the scene or bounced too often, and takes from a BSDF what this path may not use. */
void path_limit_lobes(inout Path path, inout Hit hit)
{
  bool is_over = any(greaterThan(path.ray.depths, u_bounces));
  bool is_hidden = path.ray.flag == FLAG_SEEN && (hit.flags & (FLAG_HOLDOUT | FLAG_CATCHER)) != 0;
  path.throughput = hit_is_found(path.ray) && !is_hidden ? path.throughput : vec3(0.0);
  bool is_caustic = (path.ray.path & PATH_DIFFUSE) != 0;
  bsdf_keep(hit.bsdf, !is_over && (!is_caustic || u_allows.x == 1), !is_over && (!is_caustic || u_allows.y == 1));
  hit.bsdf.diffuse *= float(!is_over && !path.is_at_pixel);
  hit.bsdf.sheen *= float(!is_over);
  bsdf_blur(hit.bsdf, 0.5 * sqrt(max(1.0 - path.least_pdf / max(u_rules.z, 1e-20), 0.0)));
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

/* Samples the lights, with one shadow ray. */
void path_add_direct(inout Path path, Hit hit)
{
  vec2 point = random_pair(path.random);
  direct_bsdf = hit.bsdf;
  Connection way = direct_choose(path_receiver(path, hit), path.is_at_pixel ? path.point.yx : point, random_pair(path.random));
  way.light = path_is_alive(path) ? way.light : vec3(0.0);
  vec3 origin = hit_shadow_origin(hit, way.L);
  way.t_max -= way.t_max < FAR ? dot(origin - hit.surface.P, way.L) : 0.0;
  int steps_left = path.ray.steps_left;
  path_add(path, way.light * direct_visibility(way, origin, steps_left), path.ray.depths.x);
  path.ray.steps_left = steps_left;
}

/* Where the CACHE knows the diffuse lobe's bounce light, that lobe needs no further ray. */
void path_add_cached(inout Path path, inout Hit hit)
{
#ifdef CACHE
  vec3 N = hit.bsdf.is_translucent ? -hit.surface.Ng : hit.surface.Ng;
  vec4 cached = cache_light(hit_origin(hit, N), N);
  /* A patch that is wider than the way to it would show. */
  if (path.least_pdf < BLURRED_PDF && cached.w > 0.0 && cached.w < path.t + path.ray.t_max) {
    path.radiance += path.throughput * hit.bsdf.diffuse * cached.rgb;
    hit.bsdf.diffuse = vec3(0.0);
  }
#endif
}

void path_scatter(inout Path path, Hit hit)
{
  vec2 point = random_pair(path.random);
  vec2 chances = random_pair(path.random);
  /* The lobes' shares must be those that the light samples were weighed by. */
  int lobe = bsdf_choose(hit.bsdf, chances.x);
  Scatter s = bsdf_sample(hit.bsdf, hit.surface.Ng, lobe, path.is_at_pixel ? path.point : point, chances.y);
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
  }
  path.absorption = hit_absorption_after(hit, s, path.absorption);
  hit_continue(path.ray, hit, s);

  path.roulette = pcg_hash(path.roulette);
  float survival = path.ray.depths.x < 2 ? 1.0 : clamp(SURVIVAL_GAIN * brightest(abs(path.throughput)), LEAST_SURVIVAL, 1.0);
  bool is_spent = path.pdf < 0.0 && any(greaterThan(path.ray.depths, u_bounces));
  bool goes_on = hash_to_float(path.roulette) < survival && !is_spent && path.layers <= u_allows.z;
  path.throughput = goes_on ? path.throughput / survival : vec3(0.0);
  path.is_at_pixel = false;
}

/* This is the one path loop. */
void path_trace(inout Path path)
{
  while (path_is_alive(path)) {
    Hit hit = path_intersect(path);
    path_add_emitted(path, hit);
    path_limit_lobes(path, hit);
    path_add_direct(path, hit);
    path_add_cached(path, hit);
    path_scatter(path, hit);
  }
}
