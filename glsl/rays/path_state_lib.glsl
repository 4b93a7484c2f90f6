/* All that a path carries from one vertex to the next. */

#include "rays/hit_lib.glsl"
#include "rays/lights_lib.glsl"
#include "rays/random_lib.glsl"

struct Path {
  Ray ray;
  Receiver from;    /* It was last scattered here, */
  float pdf;        /* with this density. That is zero for a perfect mirror, and negative where light is only sampled. */
  float t;          /* It has come this far since, through transparent faces. */
  float least_pdf;  /* Filter Glossy goes by it. */
  float width;      /* It is the pixel's, and grows by `spread` for each unit of length. */
  float spread;
  int layers;       /* It has passed this many transparent faces. */
  bool is_specular; /* It was first scattered by another lobe than the diffuse one. */
  bool is_leaving;  /* It has gone under a surface, and its ray has found where it comes out. */
  vec3 absorption;  /* It is of the volumes that the ray is in. */
  vec3 throughput;
  vec4 occlusion;   /* The nodes of the camera's own hit get it. */
  vec2 point;       /* It is stratified among neighbouring pixels, and is for the first scattering. */
  Random random;
  uint roulette;    /* Pixels that run in step share this seed, so that they end their paths together. */
  float in_step;    /* They share this number too, which is stratified over a pixel's samples. */
};

/* Returns a path along a camera ray. It is the sample with that index of the pixel at `place`. */
Path path_begin(ivec2 place, int index, vec3 origin, vec3 direction, vec4 pixel_size)
{
  Path path;
  path.ray = hit_ray(origin, direction);
  path.random = random_start(place, index);
  path.roulette = pcg_hash(pcg_hash(pcg_hash(uint(index)) + uint(place.x >> 2)) + uint(place.y >> 1));
  path.in_step = float((bitfieldReverse(uint(index)) + pcg_hash(pcg_hash(uint(place.x >> 2)) + uint(place.y >> 1))) >> 8u) / 16777216.0;
  path.point = random_pair(path.random);
  path.from.P = origin;
  path.from.N = direction;
  path.from.instance_id = -1;
  path.from.depth = path.layers = 0;
  path.t = path.pdf = 0.0;
  path.least_pdf = FAR;
  path.width = abs(dot(pixel_size, vec4(origin, 1.0)));
  path.spread = dot(pixel_size.xyz, direction);
  path.is_specular = path.is_leaving = false;
  path.absorption = vec3(0.0);
  path.throughput = vec3(1.0);
  path.occlusion = vec4(0.0, 0.0, 0.0, 1.0);
  return path;
}

/* Tells if the path is still the camera's ray. */
bool path_is_unscattered(Path path)
{
  return path.ray.flag == FLAG_SEEN;
}

/* Returns the film's layer for the light that surfaces send along the path. */
int path_layer(Path path)
{
  return path.is_specular ? LAYER_SPECULAR : path_is_unscattered(path) ? LAYER_DIRECT : LAYER_BOUNCE;
}
