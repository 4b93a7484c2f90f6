/* Drafts a crowd of lamps in one pass. Their light without shadows is summed, and each of a few shadow rays goes to one
 * of them, which is chosen by the light that it gives. blur_frag filters the shadow. */

#define LIGHT_LIST
/* A round lamp is taken as the rectangle of its area. */
#define RECTANGLE

#include "rays/direct_lib.glsl"
#include "rays/guide_lib.glsl"
#include "render/exact_lib.glsl"
#include "render/lamp_highlight_lib.glsl"
#ifdef MIRRORED
#include "reflections/cut_lib.glsl"
#endif
#ifdef DETAILED
#include "render/detail_lib.glsl"
#endif

#ifdef FOG_GRIDS
layout(rgba32f) uniform image2D u_bsdf; /* The grids may have taken the last sampler. */
#else
uniform sampler2D u_bsdf;
#endif
uniform vec4 u_eye;
uniform ivec4 u_counts; /* These are the lamps, a pixel's rays, and the view's pixels to one of these. */

out vec4 o_shadow;
out vec4 o_guide;
out vec4 o_light;
out vec4 o_specular;
out vec4 o_cut; /* These highlights have their shadows already. */

/* Returns the loaded lamp's light on a white surface, at a colour of one. `size` is the tangent of its half angle. */
float crowd_light(vec3 C, vec3 N, float size)
{
  vec3 L = unit(C);
  float squared = dot(C, C) + 1e-30;
  float cosine = soft_cosine(dot(N, L), min(0.85 * size, 1.0));
  if (light_kind() == KIND_POINT) {
    float radius_squared = u_light.axis_u.w * u_light.axis_u.w;
    squared = u_light.direction.w > 0.5 ? max(squared, radius_squared) : squared + radius_squared;
    return light_cone(L) * cosine / (4.0 * PI * PI * squared);
  }
  float facing = max(-dot(L, u_light.direction.xyz), 0.0);
  float light = facing * cosine / (PI * PI * squared);
  if (size > FAR_FIELD && facing > 1e-6) {
    vec3 mean = area_polygon(C, u_light.axis_u.xyz * u_light.axis_u.w, u_light.axis_v.xyz * u_light.axis_v.w, N);
    light = dot(mean, N) / (PI * AREA * u_light.axis_u.w * u_light.axis_v.w);
  }
  return light * light_spread(facing);
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  if (surface.instance_id < 0) {
    discard;
  }
  surface.N = unit(surface.N);
  Receiver at;
  at.P = surface.P = ray_position(surface, pixel);
  at.N = surface.N;
  at.instance_id = surface.instance_id;
  at.depth = 0;
  float share = 1.0;
#ifdef DETAILED
  Detail detail = detail_at(surface, pixel);
  at.N = detail.N;
  share = detail.share;
#endif
  vec3 V = unit(u_eye.xyz - at.P * u_eye.w);
#ifdef FOG_GRIDS
  PixelBsdf bsdf = pixel_bsdf_unpacked(imageLoad(u_bsdf, pixel * u_counts.z));
#else
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel * u_counts.z, 0));
#endif
  Lobe lobe = highlight_lobe(bsdf, microfacet_valid_normal(at.N, surface.Ng, V), V);

  /* 1. The sum. Each ray has a reservoir, and their numbers are stratified. */
  ivec2 place = pixel + u_first_pixel;
  vec4 chances = fract((dither(vec2(place)) + vec4(0.0, 1.0, 2.0, 3.0)) / float(max(u_counts.y, 1)));
  vec4 chosen = vec4(FIRST_LAMP);
  float total = 0.0;
  o_light = o_specular = o_cut = vec4(0.0);
  for (int source = FIRST_LAMP; source < FIRST_LAMP + u_counts.x; source++) {
    light_list_load(source);
    u_light.axis_u.w *= light_kind() == KIND_ELLIPSE ? sqrt(PI / 4.0) : 1.0;
    u_light.axis_v.w *= light_kind() == KIND_ELLIPSE ? sqrt(PI / 4.0) : 1.0;
    vec3 C = u_light.position.xyz - at.P;
    float diffuse = crowd_light(C, at.N, max(u_light.axis_u.w, u_light.axis_v.w) / (length(C) + 1e-30));
    if (diffuse > 0.0) {
      vec4 listed = light_list_row(source, LISTED_COLOR);
      vec3 color = listed.rgb * lights_reach(source, at) * lights_tint(source, at.P, unit(C), length(C));
      vec3 light = color * diffuse;
#ifdef DETAILED
      light *= detail_diffuse_shape(detail, at.P, unit(C));
#endif
      int rays = lights_rays(source);
      o_light.rgb += light * float((rays & FLAG_DIFFUSE) != 0);
      /* These are the highlight's shares where the diffuse light is shadowed, and where it is not. */
      vec3 shown = vec3(0.0, 1.0, 0.0);
#ifdef MIRRORED
      shown = listed.w > 0.5 ? mirrored_visibility(lobe, bsdf, at.P, shown, u_counts.z) : shown;
#endif
      vec3 specular = color * highlight(lobe, at.P, diffuse) * float((rays & FLAG_GLOSSY) != 0);
      o_specular.rgb += specular * (shown.y - shown.x);
      o_cut.rgb += specular * shown.x;
      total += luminance(light);
      float probability = min(luminance(light) / max(total, 1e-30), 0.999999);
      bvec4 is_taken = lessThan(chances, vec4(probability));
      chosen = mix(chosen, vec4(source), is_taken);
      chances = mix((chances - probability) / (1.0 - probability), chances / max(probability, 1e-30), is_taken);
    }
  }

  /* 2. The shadow, in each channel by the colours of the lamps that were chosen. */
  float width = abs(dot(u_pixel_size, vec4(at.P, 1.0)));
  float lift = surface_lift(at.P, width);
  vec3 hue = (o_light.rgb + 1e-3 * total + 1e-30) / (luminance(o_light.rgb) + 1e-3 * total + 1e-30);
  o_light.rgb *= share;
  o_light.a = luminance(o_light.rgb);
  o_shadow = vec4(0.0);
  o_guide = vec4(guide_surface(exact_position(surface, pixel), surface.N), 0.0, 0.0);
  if (u_counts.y == 0) {
    return;
  }
  int steps_left = MAX_STEPS;
  for (int index = 0; index < u_counts.y; index++) {
    int source = int(chosen[index]);
    Connection way = lights_sample(source, at, screen_lattice(ivec2(place.y * u_counts.y + index, place.x)));
    way.light = vec3(float(total > 0.0 && dot(surface.N, way.L) > 0.0));
    way.t_max -= 2.0 * lift;
    vec3 origin = surface_ray_origin(surface, way.L) + surface.Ng * (dot(surface.Ng, way.L) < 0.0 ? -lift : lift);
    vec3 color = light_list_row(source, LISTED_COLOR).rgb;
    vec3 seen = direct_visibility(way, origin, FLAG_CASTS, steps_left);
    o_shadow += way.light.r * vec4(seen * color / (luminance(color) * hue), 1.0);
  }
}
