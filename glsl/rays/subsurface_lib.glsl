/* Takes a path from where it goes under a surface to where it comes out of the same object.
 *
 * A random walk takes its steps by one channel's mean free path, and is weighed against the other two's (Chiang, Kutz and
 * Burley 2016). With BURLEY, some surfaces instead probe along one of three axes for points around (King et al. 2013). */

#include "rays/hit_lib.glsl"
#include "rays/random_lib.glsl"

/* Cycles ends a walk after as many steps. */
#define MOST_WALK_STEPS 256
#define MOST_PROBE_HITS 4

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

/* Returns a direction by Henyey and Greenstein's phase function. */
vec3 subsurface_turn(vec3 direction, float anisotropy, vec2 point)
{
  float g = abs(anisotropy) < 1e-3 ? 1e-3 : anisotropy;
  float ratio = (1.0 - g * g) / (1.0 - g + 2.0 * g * point.x);
  float cosine = clamp((1.0 + g * g - ratio * ratio) / (2.0 * g), -1.0, 1.0);
  vec3 T, B;
  tangents(direction, T, B);
  return unit(direction * cosine + sqrt(1.0 - cosine * cosine) * (T * cos(2.0 * PI * point.y) + B * sin(2.0 * PI * point.y)));
}

/* `channel` has a one for the channel whose mean free path is taken. */
Exit subsurface_walk(Hit hit, inout Ray ray, vec3 channel, inout Random random)
{
  Subsurface inside = hit.bsdf.inside;
  int leaf = ray.nearest.x;
  float free_path = dot(inside.free_path, channel);
  ray.direction = subsurface_entry(hit, random_pair(random));
  ray.origin = hit_origin(hit, ray.direction);
  Exit found;
  found.nearest = ivec3(0);
  found.P = found.outward = vec3(0.0);
  vec2 gone = vec2(0.0); /* These are the count of scatterings, and the length in mean free paths. */
  bool goes_on = dot(ray.direction, hit.surface.Ng) < 0.0 && inside.share > 0.0;
  while (goes_on) {
    ray.t_max = -free_path * log(1.0 - 0.9999 * random_pair(random).x);
    subsurface_find(ray, leaf);
    ray.origin += ray.direction * ray.t_max;
    gone += vec2(float(!hit_is_found(ray)), ray.t_max / free_path);
    found.nearest = ray.nearest;
    found.P = ray.origin;
    found.outward = ray.direction;
    ray.direction = subsurface_turn(ray.direction, inside.anisotropy, random_pair(random));
    goes_on = !hit_is_found(ray) && gone.x < float(MOST_WALK_STEPS) && ray.steps_left > 0;
  }
  vec3 rates = free_path / inside.free_path;
  vec3 logarithms = gone.x * log(rates) - gone.y * rates;
  vec3 densities = exp(logarithms - brightest(logarithms));
  vec3 kept = pow(max(subsurface_albedo(inside), 1e-9), vec3(gone.x)) / max(inside.color, 1e-4);
  found.weight = found.nearest.y > 0 ? kept * densities * (3.0 / dot(densities, vec3(1.0))) : vec3(0.0);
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

/* `ray` found the hit. It is left with the steps that remain, and is else of no more use. */
Exit subsurface_exit(Hit hit, inout Ray ray, inout Random random)
{
  float chance = random_pair(random).x;
  vec3 channel = vec3(equal(ivec3(int(3.0 * chance)), ivec3(0, 1, 2)));
  bool is_probed = (hit.bsdf.inside.options & OPTION_BURLEY) != 0;
  ivec3 nearest = ray.nearest;
  ray.chance = STOPS_AT_ANY;
  hit.bsdf.inside.share *= float(!is_probed);
  Exit found = subsurface_walk(hit, ray, channel, random);
#ifdef BURLEY
  ray.nearest = nearest;
  Exit probed = subsurface_probe(hit, ray, channel, random, is_probed);
  if (is_probed) {
    found = probed;
  }
#endif
  return found;
}
