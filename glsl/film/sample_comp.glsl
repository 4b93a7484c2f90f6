/* One more sample for each pixel of the film: a whole path, from a point within Cycles' pixel filter, and
 * through a point of the LENS. */

#define LIGHT_LIST
#define SCATTERS

#include "film/layout_lib.glsl"
#include "lib/camera_lib.glsl"
#include "rays/path_state_lib.glsl"
#include "rays/round_lib.glsl"
#ifdef LENS
#include "lens/ray_lib.glsl"
#endif

layout(rgba32f) uniform image2DArray u_means;
layout(rgba16f) uniform image2DArray u_guides;
layout(rgba16f) uniform image2D u_occlusion; /* It is an image, as the shader may have no sampler left. */
uniform vec4 u_pixel_size;

/* Half floats cannot take the mean of more samples, and the guides need no more. */
#define MOST_GUIDE_SAMPLES 64
/* A path shows sharp images for as long as every lobe on it had this density. */
#define SHARP_PDF 60.0
/* A reflection of nothing counts this much in the parallax. What frames the sky decides where its reflection lies. */
#define MISS_WEIGHT 0.05

/* The sample's sums over its path's vertices. */
struct Guides {
  vec4 layers[GUIDE_LAYERS];
  float depth;    /* It is from the camera to its own hit. */
  float beyond;   /* The path has gone this far since, from mirror to mirror. */
  bool is_holdout;
  bool is_opaque;
};

Guides film_guides;
bool film_is_inside;

void path_record(vec3 radiance, int depth, int share, int layer)
{
  if (film_is_inside && share >= 0 && dot(radiance, radiance) > 0.0) {
    ivec3 texel = ivec3(round_pixel(), u_layers.x * share + layer);
    imageStore(u_means, texel, imageLoad(u_means, texel) + vec4(radiance / float(u_rays.w), 0.0));
  }
}

/* Adds a hit to the sample's guides. */
void path_visit(Path path, Hit hit)
{
  Bsdf bsdf = hit.bsdf;
  bool is_found = hit_is_found(path.ray);
  bool is_alive = dot(path.throughput, path.throughput) > 0.0;
  vec3 specular = bsdf.specular + bsdf.coat + bsdf.sheen + bsdf.transmission;
  specular += bsdf_is_hair(bsdf) ? bsdf.diffuse : vec3(0.0);
  bsdf.diffuse = bsdf_is_hair(bsdf) ? vec3(0.0) : bsdf.diffuse;
  if (path.is_leaving) {
    return;
  }
  if (path_is_unscattered(path)) {
    float opacity = luminance(path.throughput * (1.0 - bsdf.transparency));
    film_guides.layers[GUIDE_DIFFUSE] += is_alive ? vec4(path.throughput * bsdf.diffuse, opacity * bsdf.roughness) : vec4(0.0);
    film_guides.layers[GUIDE_SPECULAR].rgb += is_alive ? path.throughput * specular : vec3(0.0);
    film_guides.layers[GUIDE_NORMAL].xyz += is_alive ? opacity * bsdf.N : vec3(0.0);
    film_guides.depth = path.t + path.ray.t_max;
    if (path.layers == 0) {
      film_guides.is_holdout = is_found && (hit.flags & FLAG_HOLDOUT) != 0;
      film_guides.is_opaque = is_alive && dot(bsdf.transparency, bsdf.transparency) == 0.0;
    }
  }
  else if (path.is_specular && film_guides.layers[GUIDE_END_ALBEDO].a == 0.0) {
    float parallax = is_found ? film_guides.depth / (film_guides.depth + film_guides.beyond + path.ray.t_max) : 0.0;
    bool is_mirror = is_alive && bsdf.roughness < 0.15 && luminance(specular) > 4.0 * luminance(bsdf.diffuse);
    film_guides.layers[GUIDE_SPECULAR].a = parallax;
    film_guides.layers[GUIDE_NORMAL].a = is_found ? 1.0 : MISS_WEIGHT;
    if (!is_mirror || path.least_pdf < SHARP_PDF) {
      bool is_sharp = path.least_pdf >= SHARP_PDF && is_alive;
      film_guides.layers[GUIDE_END_ALBEDO] = vec4(is_sharp ? min(bsdf.diffuse + specular, 1.0) : vec3(1.0), 1.0);
      film_guides.layers[GUIDE_END_NORMAL].xyz = is_sharp ? bsdf.N : vec3(0.0);
    }
    film_guides.beyond += is_found ? path.ray.t_max : 0.0;
  }
}

#include "rays/path_lib.glsl"

/* Starts the means, or at the start of a later round halves them to make room for as many samples again. */
void film_begin_round(ivec2 pixel)
{
  bool begins = film_is_inside && u_rays.x == u_rays.z;
  for (int layer = 0; layer < (begins ? u_layers.y + 1 : 0); layer++) {
    vec4 mean = u_rays.x == 0 ? vec4(0.0) : imageLoad(u_means, ivec3(pixel, layer));
    imageStore(u_means, ivec3(pixel, layer), vec4(0.5 * mean.rgb, layer < u_layers.y ? luminance(mean.rgb) : 0.5 * mean.a));
  }
}

/* Returns how much of the background shows along a camera ray, and the opacity. Rays that multiply what each layer lets
 * through leave no grain, as the path's own choice of one layer would. */
vec4 film_background(CameraRay camera)
{
  Ray ray = hit_ray(camera.origin, camera.direction);
  ray.t_max = camera.t_max;
  bool is_open = !film_guides.is_opaque && !film_guides.is_holdout;
  bool is_holdout = film_guides.is_holdout;
  /* The first ray finds a holdout or a catcher, where the background begins. */
  ray.flag = FLAG_HOLDOUT | FLAG_CATCHER;
  ray.chance = STOPS_AT_ANY;
  for (int turn = 0; turn < (is_open ? 2 : 0); turn++) {
    hit_find(ray);
    is_holdout = is_holdout || (turn == 0 && hit_is_found(ray) && (hit_flags(ray) & FLAG_HOLDOUT) != 0);
    ray.t_max *= 0.999;
    ray.flag = FLAG_SEEN;
    ray.wants_nearest = false;
  }
  vec3 clear = film_guides.is_opaque ? vec3(0.0) : min(ray.tint, 1.0);
#ifdef FOG
  clear *= fog_transmittance(camera.origin, camera.direction, is_holdout ? film_guides.depth : camera.t_max, FLAG_SEEN, fog_jitter(camera.origin, camera.direction));
#endif
  return vec4(is_holdout ? vec3(0.0) : clear, 1.0 - dot(clear, vec3(1.0 / 3.0)));
}

void main()
{
  ivec2 pixel = round_pixel();
  film_is_inside = all(lessThan(pixel, imageSize(u_means).xy));
  film_begin_round(pixel);
  for (int layer = 0; layer < GUIDE_LAYERS; layer++) {
    film_guides.layers[layer] = vec4(0.0);
  }
  film_guides.depth = film_guides.beyond = 0.0;
  film_guides.is_holdout = film_guides.is_opaque = false;

  /* The Box-Muller transform spreads the samples as the pixel filter weighs them. */
  Random random = random_start(pixel + u_first_pixel + 8191, u_rays.x);
  vec2 jitter = random_pair(random);
  float radius = PIXEL_FILTER_SIGMA * sqrt(-2.0 * log(1.0 - 0.998 * jitter.x));
  vec2 place = vec2(pixel) + 0.5 + radius * vec2(cos(2.0 * PI * jitter.y), sin(2.0 * PI * jitter.y));
#ifdef LENS
  CameraRay camera = lens_ray(place, random_pair(random));
#else
  CameraRay camera = camera_ray(place);
#endif
  Path path = path_begin(pixel + u_first_pixel, u_rays.x, camera.origin, camera.direction, u_pixel_size);
  path.ray.t_max = camera.t_max;
  /* Each square of the pattern is shifted, or its repeats would show. */
  path.point = fract(round_point(pixel, u_rays.x) + screen_lattice((pixel + u_first_pixel) / SAMPLE_PERIOD));
#ifdef OCCLUSION
  path.occlusion = imageLoad(u_occlusion, min(pixel, imageSize(u_occlusion) - 1));
#endif
  path_trace(path);
  round_report(path.ray.steps_left < 0);

  vec4 background = film_background(camera);
  if (film_is_inside) {
    ivec3 texel = ivec3(pixel, u_layers.y);
    imageStore(u_means, texel, imageLoad(u_means, texel) + background / float(u_rays.w));
    for (int layer = 0; layer < (u_rays.x < MOST_GUIDE_SAMPLES ? GUIDE_LAYERS : 0); layer++) {
      vec4 mean = u_rays.x == 0 ? vec4(0.0) : imageLoad(u_guides, ivec3(pixel, layer));
      imageStore(u_guides, ivec3(pixel, layer), mix(mean, clamp(film_guides.layers[layer], -1e3, 1e3), 1.0 / float(u_rays.x + 1)) * HALF_ROUNDING);
    }
  }
}
