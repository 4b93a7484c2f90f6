/* One light on a white diffuse surface, in Cycles' units, and its highlight on a white SPECULAR.
 * One of the kinds of light is defined. */

#include "lib/light_lib.glsl"
#include "lib/link_lib.glsl"
#include "render/exact_lib.glsl"
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif
#ifdef LAMP_GRAPH
#include "nodes/lamp_lib.glsl"
#include "rays/lamp_lib.glsl"

uniform int u_lamp_points;
#endif

#ifdef FOG
#include "fog/medium_lib.glsl"
#include "rays/sample_lib.glsl"
#endif

uniform vec4 u_color;    /* Its luminance is in w. */
uniform float u_diffuse; /* It is 0 for a light that diffuse rays do not see. */
uniform float u_largest; /* The target holds no larger value. */
#ifdef SHADOWED
uniform sampler2D u_shadow;
#endif

out vec4 o_light;
#ifdef SPECULAR
#include "render/highlight_lib.glsl"

uniform sampler2D u_bsdf;
uniform vec4 u_eye;
uniform int u_step;

out vec4 o_specular;

#ifdef MIRRORED
#include "reflections/cut_lib.glsl"
#endif
#endif

/* The form factor of a spherical cap over its sine squared: the cosine, softened where the cap sinks below the
 * horizon (Snyder 1996). */
float cap_cosine(float cosine, float sine_squared)
{
  /* The exact form cancels in float32 for a small cap, which is then as good as a strip. */
  if (sine_squared < 1e-3 || cosine * cosine >= sine_squared) {
    return soft_cosine(cosine, min(0.85 * sqrt(sine_squared), max(abs(cosine), 0.03)));
  }
  float sine = sqrt(1.0 - cosine * cosine);
  float x = sqrt(max(1.0 / sine_squared - 1.0, 1e-12));
  float y = clamp(-x * cosine / sine, -1.0, 1.0);
  float z = sine * sqrt(1.0 - y * y);
  return max((cosine * acos(y) - x * z) + atan(z / x) / sine_squared, 0.0) / PI;
}

#ifdef MESH
#include "lib/patch_lib.glsl"

float unshadowed(vec3 P, vec3 N)
{
  return patches_light(P, N);
}
#else
#ifdef WORLD
#include "lib/irradiance_lib.glsl"

float unshadowed(vec3 P, vec3 N)
{
  return irradiance_at(N);
}
#else
#ifdef SUN
float unshadowed(vec3 P, vec3 N)
{
  float tangent_squared = u_light.axis_u.w * u_light.axis_u.w;
  return cap_cosine(-dot(N, u_light.direction.xyz), tangent_squared / (1.0 + tangent_squared)) / PI;
}
#else
#ifdef POINT
#include "render/spot_lib.glsl"

float unshadowed(vec3 P, vec3 N)
{
  vec3 offset = u_light.position.xyz - P;
  vec3 L = unit(offset);
  float radius = u_light.axis_u.w;
  /* With Soft Falloff the lamp is a disc that faces P, whose rim is further away than its centre. */
  float squared = dot(offset, offset) + (u_light.direction.w > 0.5 ? 0.0 : radius * radius);
  bool is_inside = squared < radius * radius;
  squared = max(max(squared, radius * radius), 1e-24);
  float sine_squared = max(radius * radius / squared, 1e-20);
  float form = (is_inside ? 1.0 : cap_cosine(dot(N, L), sine_squared)) * sine_squared;
  return spot_form_factor(L, N, sine_squared, form) / sine_squared / (4.0 * PI * PI * squared);
}
#else
#include "render/area_lib.glsl"

float unshadowed(vec3 P, vec3 N)
{
  return area_form_factor(P, N) / (PI * AREA * u_light.axis_u.w * u_light.axis_v.w);
}
#endif
#endif
#endif
#endif

#ifdef LAMP_GRAPH
#ifdef MESH
/* Returns the mean of a mesh's falloff over its patches. */
vec3 mean_tint(vec3 P, vec3 N)
{
  vec4 sum = vec4(0.0);
  for (int index = 0; index < EMITTER_PATCHES; index++) {
    vec3 offset = u_patches[index].centre.xyz - P;
    float t = sqrt(dot(offset, offset) + u_patches[index].centre.w);
    sum += vec4(lamp_tint(P, unit(offset), t), 1.0) * (patch_light(index, P, N) + 1e-30);
  }
  return sum.rgb / sum.a;
}
#else
/* The mean of what the lamp's nodes give, over as many of its points as its size calls for. */
vec3 mean_tint(vec3 P, vec3 N)
{
  vec4 sum = vec4(0.0);
  for (int index = 0; index < u_lamp_points; index++) {
    LightSample sampled = lamp_sample(P, N, 0.5 + 0.5 * lattice(float(index), float(u_lamp_points)));
    sum += vec4(lamp_tint(P, sampled.L, sampled.t_max), 1.0) * (sampled.weight.w * max(dot(N, sampled.L), 0.0) + 1e-6);
  }
  return sum.rgb / sum.a;
}
#endif
#endif

#ifdef FOG
/* Returns the share of the light that fog lets through. A few directions stand for the sky, and its centre for any other. */
vec3 through_fog(vec3 P, vec3 N)
{
  int count = light_kind() == KIND_WORLD ? 5 : 1;
  vec3 sum = vec3(0.0);
  for (int index = 0; index < count; index++) {
    vec3 offset = light_kind() == KIND_SUN ? -u_light.direction.xyz : u_light.position.xyz - P;
    /* What the sky gives a surface comes mostly from above. */
    vec3 to_sky = sample_frame(unit(N + vec3(0.0, 0.0, 1.01))) * sample_cosine(0.5 + 0.5 * lattice(float(index), float(count)));
    float t_max = light_kind() == KIND_SUN || light_kind() == KIND_WORLD ? FAR : length(offset);
    sum += fog_transmittance(P, light_kind() == KIND_WORLD ? to_sky : unit(offset), t_max, FLAG_CASTS, 0.5);
  }
  return sum / float(count);
}
#endif

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  o_light = vec4(0.0);
#ifdef SPECULAR
  o_specular = vec4(0.0);
#endif
  if (surface.instance_id < 0) {
    return;
  }
  vec3 P = exact_position(surface, pixel);
  vec3 N = unit(surface.N);
  vec4 color = u_color;
  float share = 1.0;
#ifdef DETAILED
  /* A sky or a mesh has no one direction, so there each ray has its own factor. */
  Detail detail = detail_at(surface, pixel);
  vec3 L = light_kind() == KIND_SUN ? -u_light.direction.xyz : unit(u_light.position.xyz - P);
  /* If a lamp is partly below the horizon, the part that is still up counts. */
  float size = u_light.axis_u.w / (light_kind() == KIND_SUN ? 1.0 : distance(u_light.position.xyz, P) + 1e-30);
  L = unit(L + N * 0.5 * max(min(size, 1.0) - dot(N, L), 0.0));
  share = detail.share * (light_kind() > KIND_SUN ? 1.0 : detail_factor(detail, surface, L));
  N = detail.N;
#endif
#ifdef LAMP_GRAPH
  color.rgb *= mean_tint(P, N);
  color.a = luminance(color.rgb);
#endif
#ifdef FOG
  vec3 transmittance = through_fog(P, N);
  color *= vec4(transmittance, luminance(transmittance));
#endif
  color = link_admits(surface.instance_id) ? color : vec4(0.0);
  float diffuse = unshadowed(P, N);
  vec3 lit = vec3(1.0);
#ifdef SHADOWED
  vec4 shadow = texelFetch(u_shadow, pixel, 0);
  lit = (shadow.a > 0.0 ? shadow.rgb / shadow.a : lit) * surface_coincident_share(pixel);
#endif
  o_light = clamp(color * vec4(lit, 1.0) * (diffuse * share * u_diffuse), -u_largest, u_largest);
#ifdef SPECULAR
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel * u_step, 0));
  vec3 V = unit(u_eye.xyz - P * u_eye.w);
  Lobe lobe = highlight_lobe(bsdf, microfacet_valid_normal(N, surface.Ng, V), V);
#ifdef DETAILED
  /* A bumped normal may have been tilted back by a lot. */
  if (any(notEqual(lobe.N, N))) {
    diffuse = unshadowed(P, lobe.N);
  }
#endif
  /* The shadow has the colour of a world or a mesh, which the map or the fitted lamp has too. */
  lit = light_kind() == KIND_WORLD || u_diffuse == 0.0 ? vec3(luminance(lit)) : lit;
#ifdef MIRRORED
  lit = mirrored_visibility(lobe, bsdf, P, lit, u_step);
#endif
  if (dot(lit, lit) > 0.0) {
    o_specular = vec4(min(color.rgb * lit * highlight(lobe, P, diffuse), u_largest), 0.0);
  }
#endif
}
