/* Asks a ray what a pixel's skin or hair is like, and another where the far side of that skin is. Nothing here depends
 * on a light. layout_lib has the outputs. */

#include "interior/layout_lib.glsl"
#include "rays/hit_lib.glsl"
#include "render/exact_lib.glsl"

uniform sampler2D u_kinds; /* Each instance id has the count of the closures to try, which is negative for hair. */
uniform vec4 u_eye;
uniform int u_step;

out vec4 o_profile;
out vec4 o_kept;
out vec4 o_place;
out vec4 o_through;

/* The ray to the far side leaves the normal by an angle of up to this sine squared. */
#define INWARD_SPREAD 0.85
/* Too little light comes through more than this many diffusion lengths to be seen. */
#define THICKEST 9.0
/* Light that enters at this cosine is reflected as much as diffuse light is. */
#define DIFFUSE_COSINE 0.64

#ifdef SUBSURFACE
/* Returns the d of Burley's profile that looks like its walk (Christensen and Burley 2015, equation 5). */
vec3 interior_profile(Subsurface inside)
{
  vec3 apart = abs(inside.color - 0.8);
  vec3 of_walk = inside.free_path / ((1.0 - inside.anisotropy) * (1.85 - inside.color + 7.0 * apart * apart * apart));
  return (inside.options & OPTION_BURLEY) != 0 ? inside.free_path : of_walk;
}

/* Returns what a slab reflects and what it lets through, over its colour. For a walk, which enters at this cosine to the
 * normal, it is the two-stream solution with Hapke's form of Chandrasekhar's H. */
mat2x3 interior_slab(Subsurface inside, float thickness, float cosine, vec3 albedo, vec3 free_path)
{
  vec3 root = sqrt(1.0 - albedo);
  vec3 reach = subsurface_diffusion_length(albedo);
  vec3 thick = (1.0 + 2.0 * DIFFUSE_COSINE * root) / (1.0 + 2.0 * cosine * root);
  vec3 fading = exp(-thickness / (reach * free_path));
  vec3 mirrored = min(inside.color * thick, 1.0) * exp(-1.42 / reach);
  vec3 reflected = thick * (1.0 - fading * fading) / (1.0 - mirrored * fading * fading);
  vec3 passed = (1.0 - mirrored) * fading / ((1.0 - mirrored * fading * fading) * max(inside.color, 1e-3));
  /* Over the far side, each of the two exponentials of Cycles' probe sums to x K1(x), which this approximates. */
  vec3 x = min(thickness / inside.free_path, 1e3);
  vec3 probed = 0.25 * sqrt(1.0 + 0.5 * PI * x) * exp(-x) + 0.75 * sqrt(1.0 + PI / 6.0 * x) * exp(-x / 3.0);
  return (inside.options & OPTION_BURLEY) != 0 ? mat2x3(vec3(1.0), probed) : mat2x3(reflected, passed);
}

void interior_write_skin(Subsurface inside, Surface surface, vec3 V, int leaf, float width, vec2 point)
{
  Subsurface even = inside;
  even.anisotropy = 0.0;
  vec3 free_path = inside.free_path / (1.0 - inside.anisotropy);
  vec3 albedo = subsurface_albedo(even);
  float refracted = sqrt(1.0 - (1.0 - dot(V, surface.N) * dot(V, surface.N)) / (inside.eta * inside.eta));
  float cosine = (inside.options & OPTION_SKIN) != 0 ? 0.5 * (DIFFUSE_COSINE + refracted) : refracted;
  vec3 local = sample_cap(point, INWARD_SPREAD);
  Ray ray = hit_ray(surface.P - surface.Ng * 8.0 * surface_lift(surface.P, width), sample_frame(-unit(surface.N)) * local);
  ray.t_max = THICKEST * brightest(max(subsurface_diffusion_length(albedo), 3.0) * free_path);
  ray.chance = STOPS_AT_ANY;
  ray.is_open = true;
  bvh_instance(leaf, ray);
  float bulge = 0.0;
  Point p = hit_point(ray, 0.0, bulge);
  mat2x3 slab = interior_slab(inside, hit_is_found(ray) ? ray.t_max * local.z : FAR, cosine, albedo, free_path);
  vec3 P = ray.origin + ray.direction * ray.t_max;
  o_profile = vec4(min(interior_profile(inside) / width, 1e3), inside.share);
  o_kept = vec4(mix(vec3(1.0), slab[0], inside.share), 0.0);
  o_place = vec4(P - p.Ng * HIT_LIFT * (length(P) + ray.t_max), float(surface.instance_id));
  o_through = hit_is_found(ray) ? vec4(slab[1] * inside.share, normal_packed(-p.N)) : vec4(0.0);
}
#endif

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  int kind = surface.instance_id < 0 ? 0 : int(texelFetch(u_kinds, table_texel(surface.instance_id), 0).x);
  int count = abs(kind);
  if (count == 0) {
    discard;
  }
  surface.P = exact_position(surface, pixel);
  float width = abs(dot(u_pixel_size, vec4(surface.P, 1.0)));
  Ray ray = hit_camera_ray(surface.P, surface.Ng, unit(u_eye.xyz - surface.P * u_eye.w), width / float(u_step), true);
  hit_find(ray);

  /* Of a mix of closures, the strongest of each kind stands for all, with their share of the diffuse colour. */
  vec3 sums = vec3(1e-20, 0.0, 0.0); /* They are of all closures, of skin and of hair. */
  Bsdf best;
  float strongest = 0.0;
  for (int index = 0; index < count; index++) {
    Bsdf bsdf = hit_shade(ray, hit_request((float(index) + 0.5) / float(count))).bsdf;
    vec3 own = luminance(bsdf.diffuse) * vec3(1.0, bsdf_subsurface_share(bsdf), float(bsdf_is_hair(bsdf))) * float(hit_is_found(ray));
    sums += own;
    if (own.y + own.z > strongest || index == 0) {
      best = bsdf;
      strongest = own.y + own.z;
    }
  }
  o_profile = o_kept = o_place = o_through = vec4(0.0);
#ifdef SUBSURFACE
  if (strongest > 0.0 && !bsdf_is_hair(best)) {
    best.inside.share = sums.y / sums.x;
    interior_write_skin(best.inside, surface, best.V, ray.nearest.x, width, screen_lattice(pixel + u_first_pixel));
  }
#endif
#ifdef HAIR
  /* Where the ray has missed a thin strand, the pixel takes its neighbours' light. */
  o_profile.w = kind < 0 && !hit_is_found(ray) ? -1.0 : o_profile.w;
  if (strongest > 0.0 && bsdf_is_hair(best)) {
    Hair hair = best.hair;
    o_profile = vec4(sums.z / sums.x * best.hair_weight / max(best.diffuse, 1e-4), -1.0);
    o_kept = vec4(vec3(1.0 - sums.z / sums.x), hair.tilt);
    o_place = vec4(hair.absorption, normal_packed(hair.axes[0]));
    o_through = vec4(hair.variances.xy, hair.scale, hair.eta);
  }
#endif
}
