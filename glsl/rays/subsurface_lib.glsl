/* Takes a path from where it goes under a surface to where it comes out of the same object.
 *
 * A random walk takes its steps by one channel's mean free path, and is weighed against the other two's (Chiang, Kutz and
 * Burley 2016). With BURLEY, some surfaces instead probe along one of three axes for points around (King et al. 2013). */

#include "rays/hit_lib.glsl"
#include "rays/random_lib.glsl"

/* Cycles ends a walk after as many steps. */
#define MOST_WALK_STEPS 256
#define MOST_PROBE_HITS 4
/* This share of the walks is guided, unless the phase function is far from even. */
#define GUIDED_SHARE 0.75
#define MOST_GUIDED_ANISOTROPY 0.3

struct Exit {
  vec3 weight; /* It is over the surface's colour, and is zero if the light never got out. */
  vec3 P;
  vec3 outward;
  ivec3 nearest; /* It is that of the ray which found the face. */
};

/* Finds the nearest face of the instance with that leaf. */
void subsurface_find(inout Ray ray, int leaf)
{
  ray.nearest = ivec3(0);
  ray.is_open = true;
  bvh_instance(leaf, ray);
}

/* Returns the direction in which a walk enters. */
vec3 subsurface_entry(Hit hit, vec2 point)
{
  Subsurface inside = hit.bsdf.inside;
  bool is_skin = (inside.options & OPTION_SKIN) != 0;
  bool is_diffuse = is_skin && point.x < 0.5;
  point.x = is_skin ? fract(2.0 * point.x) : point.x;
  vec3 N = hit.bsdf.base.axes[2];
  Microfacet lobe = microfacet_of(N, vec3(0.0), vec2(is_skin ? 1.0 : hit.bsdf.roughness * hit.bsdf.roughness));
  vec3 H = microfacet_sample(lobe, hit.bsdf.V, sample_disc(point));
  return is_diffuse ? sample_frame(-N) * sample_cosine(point) : unit(refract(-hit.bsdf.V, H, 1.0 / inside.eta));
}

/* Returns a direction that has this cosine to an axis. */
vec3 subsurface_about(vec3 axis, float cosine, float number)
{
  vec3 T, B;
  tangents(axis, T, B);
  return unit(axis * cosine + sqrt(max(1.0 - cosine * cosine, 0.0)) * (T * cos(2.0 * PI * number) + B * sin(2.0 * PI * number)));
}

/* `channel` has a one for the channel whose mean free path is taken. A walk that `is_guided` is drawn back to the plane
 * that it came in by, as much as that is likelier to bring light (Dwivedi sampling, Křivánek and d'Eon 2014). The others
 * find the far side of a thin part. */
Exit subsurface_walk(Hit hit, inout Ray ray, vec3 channel, bool is_guided, inout Random random)
{
  Subsurface inside = hit.bsdf.inside;
  int leaf = ray.nearest.x;
  float g = abs(inside.anisotropy) < 1e-3 ? 1e-3 : inside.anisotropy;
  float free_path = dot(inside.free_path, channel);
  vec3 rates = free_path / inside.free_path;
  vec3 albedo = max(subsurface_albedo(inside), 1e-9);
  vec3 reach = subsurface_diffusion_length(albedo);
  vec3 spread = log((reach + 1.0) / (reach - 1.0));
  float guided_share = abs(g) < MOST_GUIDED_ANISOTROPY ? GUIDED_SHARE : 0.0;
  is_guided = is_guided && guided_share > 0.0;

  Exit found;
  found.nearest = ivec3(0);
  found.P = hit.surface.P;
  found.outward = ray.direction = subsurface_entry(hit, random_pair(random));
  ray.origin = hit_origin(hit, ray.direction);
  vec2 gone = vec2(0.0);    /* These are the count of scatterings, and the length in mean free paths. */
  vec3 guiding = vec3(0.0); /* It is the logarithm of a guided walk's density over a plain one's. */
  float phase = 1.0;        /* It is the last turn's density, over that of an even one. */
  bool goes_on = dot(ray.direction, hit.surface.Ng) < 0.0 && inside.share > 0.0;
  while (goes_on) {
    /* 1. The step. The first ray starts a little below the face, and the walk does not. */
    float rise = dot(ray.direction, hit.surface.N);
    float stretch = is_guided && gone.x > 0.0 ? 1.0 - rise / dot(reach, channel) : 1.0;
    ray.t_max = -free_path * log(1.0 - 0.9999 * random_pair(random).x) / stretch;
    subsurface_find(ray, leaf);
    bool is_out = hit_is_found(ray);
    vec3 ratio = 2.0 / (phase * spread * (is_out ? reach - rise : reach));
    guiding += gone.x > 0.0 ? log(ratio) + rates * (ray.t_max / free_path * rise) / reach : vec3(0.0);
    gone += vec2(float(!is_out), ray.t_max / free_path);
    found.nearest = ray.nearest;
    found.P = ray.origin = (is_out ? ray.origin : found.P) + ray.direction * ray.t_max;
    found.outward = ray.direction;

    /* 2. The turn, by the guide or by Henyey and Greenstein's phase function. */
    vec2 point = random_pair(random);
    float root = (1.0 - g * g) / (1.0 - g + 2.0 * g * point.x);
    float guided = dot(reach, channel) - (dot(reach, channel) + 1.0) * exp(-point.x * dot(spread, channel));
    float cosine = clamp(is_guided ? guided : (1.0 + g * g - root * root) / (2.0 * g), -1.0, 1.0);
    ray.direction = subsurface_about(is_guided ? hit.surface.N : ray.direction, cosine, point.y);
    phase = (1.0 - g * g) * pow(1.0 + g * g - 2.0 * g * dot(ray.direction, found.outward), -1.5);
    goes_on = !is_out && gone.x < float(MOST_WALK_STEPS) && ray.steps_left > 0;
  }
  vec3 logarithms = gone.x * log(rates) - gone.y * rates;
  vec3 plain = exp(logarithms - brightest(logarithms));
  float density = dot(plain * mix(vec3(1.0), exp(min(guiding, 60.0)), guided_share), vec3(1.0 / 3.0));
  found.weight = found.nearest.y > 0 ? pow(albedo, vec3(gone.x)) * plain / (density * max(inside.color, 1e-4)) : vec3(0.0);
  return found;
}

Exit subsurface_probe(Hit hit, inout Ray ray, vec3 channel, inout Random random, bool is_wanted)
{
  /* 1. The axis, and a place on the disc across it. The profile is the sum of two exponentials. */
  vec3 d = hit.bsdf.inside.free_path;
  vec2 point = random_pair(random);
  vec2 chances = random_pair(random);
  mat3 frame = sample_frame(hit.surface.Ng);
  frame = chances.x < 0.5 ? frame : chances.x < 0.75 ? mat3(frame[1], frame[2], frame[0]) : mat3(frame[2], frame[0], frame[1]);
  vec3 picks = chances.x < 0.5 ? vec3(0.25, 0.25, 0.5) : chances.x < 0.75 ? vec3(0.25, 0.5, 0.25) : vec3(0.5, 0.25, 0.25);
  float farthest = 16.0 * dot(d, channel);
  float radius = -dot(d, channel) * (point.x < 0.25 ? log(4.0 * point.x + 1e-7) : 3.0 * log((point.x - 0.25) / 0.75 + 1e-7));
  float height = sqrt(max(farthest * farthest - radius * radius, 0.0));
  float density = 0.99638 * dot(subsurface_burley(d, radius), vec3(1.0 / 3.0)) + 1e-30;

  /* 2. One of the faces that the probe meets, chosen by their weights. */
  int leaf = ray.nearest.x;
  ray.origin = hit.surface.P + frame * vec3(radius * vec2(cos(2.0 * PI * point.y), sin(2.0 * PI * point.y)), height);
  ray.direction = -frame[2];
  float left = 2.0 * height;
  float total = 0.0;
  Exit found;
  found.nearest = ivec3(0);
  found.weight = found.P = found.outward = vec3(0.0);
  int count = is_wanted ? 0 : MOST_PROBE_HITS;
  while (count < MOST_PROBE_HITS) {
    ray.t_max = left;
    subsurface_find(ray, leaf);
    float bulge = 0.0;
    Point p = hit_point(ray, 0.0, bulge);
    vec3 P = ray.origin + ray.direction * ray.t_max;
    vec3 densities = picks * abs(p.Ng * frame);
    vec3 weight = subsurface_burley(d, distance(P, hit.surface.P)) * (densities.z / (dot(densities, densities) * density + 1e-30));
    float share = hit_is_found(ray) ? dot(weight, vec3(1.0)) : 0.0;
    total += share;
    float probability = min(share / max(total, 1e-30), 0.999999);
    if (chances.y < probability) {
      found.weight = weight / share;
      found.P = P;
      found.outward = (p.backfacing > 0.5) == hit.is_backfacing ? p.Ng : -p.Ng;
      found.nearest = ray.nearest;
    }
    chances.y = chances.y < probability ? chances.y / probability : (chances.y - probability) / (1.0 - probability);
    ray.origin = P + ray.direction * hit.lift;
    left -= ray.t_max + hit.lift;
    count = hit_is_found(ray) ? count + 1 : MOST_PROBE_HITS;
  }
  found.weight *= total;
  return found;
}

/* `ray` found the hit. It is left with the steps that remain, and is else of no more use. The `chances` choose the channel
 * and the kind of walk. */
Exit subsurface_exit(Hit hit, inout Ray ray, vec2 chances, inout Random random)
{
  vec3 channel = vec3(equal(ivec3(int(3.0 * chances.x)), ivec3(0, 1, 2)));
  bool is_probed = (hit.bsdf.inside.options & OPTION_BURLEY) != 0;
  ivec3 nearest = ray.nearest;
  ray.chance = STOPS_AT_ANY;
  hit.bsdf.inside.share *= float(!is_probed);
  Exit found = subsurface_walk(hit, ray, channel, chances.y < GUIDED_SHARE, random);
#ifdef BURLEY
  ray.nearest = nearest;
  Exit probed = subsurface_probe(hit, ray, channel, random, is_probed);
  if (is_probed) {
    found = probed;
  }
#endif
  return found;
}
