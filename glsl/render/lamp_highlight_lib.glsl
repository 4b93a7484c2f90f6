/* A lamp's highlight, as highlight_lib describes it. */

#include "render/area_lib.glsl"
#include "render/lobe_lib.glsl"

/* GGX over its fit, in a direction of the cosine's space. It mends the fit where a lamp covers only a part of the lobe. */
float highlight_misfit(Lobe lobe, mat3 to_cosine, vec3 direction)
{
  mat3 cofactors = mat3(cross(to_cosine[1], to_cosine[2]), cross(to_cosine[2], to_cosine[0]), cross(to_cosine[0], to_cosine[1]));
  float volume = dot(to_cosine[0], cofactors[0]);
  vec3 way = direction * cofactors / volume;
  float fitted = direction.z * abs(volume) * dot(way, way) * length(way);
  return min(highlight_ratio(lobe, unit(way), 0.0) * max(dot(lobe.N, unit(way)), 0.0) / max(fitted, 1e-20), 4.0);
}

/* A lamp that is small beside the lobe is one direction. A larger one is a polygon under a linearly transformed cosine
 * (Heitz et al. 2016). */
vec3 highlight(Lobe lobe, vec3 P, float diffuse)
{
  vec3 C = light_kind() == KIND_SUN ? -u_light.direction.xyz : u_light.position.xyz - P;
  vec3 L = unit(C);
  vec3 U = u_light.axis_u.xyz * u_light.axis_u.w;
  vec3 V = u_light.axis_v.xyz * u_light.axis_v.w;
  float size = max(u_light.axis_u.w, u_light.axis_v.w) / (length(C) + 1e-30);
  float radiance;
  if (light_kind() <= KIND_ELLIPSE) {
    radiance = 1.0 / (PI * AREA * u_light.axis_u.w * u_light.axis_v.w);
#ifdef NARROW
    /* Only the part of it that is within the spread shines on P. */
    vec2 half_size = vec2(u_light.axis_u.w, u_light.axis_v.w);
    vec2 foot = clamp((-C * light_axes()).xy, -half_size, half_size);
    float reach = min(u_light.falloff.x / size, 1.0);
    L = unit(C + light_axes() * vec3(foot * (1.0 - reach), 0.0));
    size *= reach;
    vec3 R = unit(mix(reflect(-lobe.V, lobe.N), L, saturated(lobe.alpha / size)));
    radiance *= light_spread(-dot(R, u_light.direction.xyz));
#endif
  }
  else {
    bool is_ball = light_kind() == KIND_POINT && u_light.direction.w > 0.5;
    float sine_squared = clamp(size * size / (is_ball ? 1.0 : 1.0 + size * size), 1e-12, 0.999);
    float whole = light_kind() == KIND_SUN ? 1.0 : light_cone(L) / (4.0 * PI * (dot(C, C) + 1e-30) * (is_ball ? 1.0 : 1.0 + size * size));
    radiance = whole / (PI * sine_squared);
    tangents(L, U, V);
    C = L * sqrt(1.0 - sine_squared);
    U *= sqrt(sine_squared * PI / AREA);
    V *= sqrt(sine_squared * PI / AREA);
  }
  float share = diffuse > 0.0 ? smoothstep(0.3, 0.7, size / lobe.alpha) : 0.0;
  float result = diffuse * highlight_ratio(lobe, L, 0.0);
  if (share > 0.0) {
    mat3 to_cosine = ggx_to_cosine(lobe.roughness, lobe.N, lobe.V);
    vec3 mean = area_polygon(to_cosine * C, to_cosine * U, to_cosine * V, vec3(0.0, 0.0, 1.0));
    float form = mean.z * mix(highlight_misfit(lobe, to_cosine, unit(mean)), 1.0, saturated(mean.z));
    result = mix(result, radiance * form, share);
  }
  return vec3(result);
}
