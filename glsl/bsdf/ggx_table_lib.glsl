/* GGX by roughness and by the cosine to the eye. tools/fit_ggx.py makes the table. */

uniform sampler2D u_ggx_table;

#define LEAST_ALPHA 0.002

vec2 ggx_table_place(float roughness, float cosine)
{
  return (vec2(roughness, sqrt(1.0 - clamp(cosine, 0.0, 1.0))) * float(GGX_TABLE_SIDE - 1) + 0.5) / (float(GGX_TABLE_SIDE) * vec2(1.0, 4.0));
}

/* The shares of the reflectance at normal incidence and at 90 degrees in its albedo, and a white one's mean albedo. */
vec3 ggx_albedos(float roughness, float cosine)
{
  return textureLod(u_ggx_table, ggx_table_place(roughness, cosine) + vec2(0.0, 0.25), 0.0).xyz;
}

/* Returns the albedo of clear glass whose light meets one facet alone. `eta` is the far side's IOR over the near side's. */
float ggx_glass_albedo(float roughness, float cosine, float eta)
{
  vec4 albedos = textureLod(u_ggx_table, ggx_table_place(roughness, cosine) + vec2(0.0, eta < 1.0 ? 0.75 : 0.5), 0.0);
  vec4 known = GLASS_IORS;
  vec3 shares = clamp((max(eta, 1.0 / eta) - known.xyz) / (known.yzw - known.xyz), 0.0, 1.0);
  return albedos.x + dot(shares, albedos.yzw - albedos.xyz);
}

/* Turns directions so that the lobe becomes a cosine about Z. */
mat3 ggx_to_cosine(float roughness, vec3 N, vec3 V)
{
  float cosine = clamp(dot(N, V), 0.02, 1.0);
  float alpha = max(roughness * roughness, LEAST_ALPHA);
  vec4 fit = textureLod(u_ggx_table, ggx_table_place(roughness, cosine), 0.0);
  vec3 T = normalize(V - N * dot(N, V) + 1e-5 * cross(N, vec3(0.37, 0.53, -0.763)));
  float turn = fit.w * alpha;
  vec2 mirror = vec2(-sqrt(1.0 - cosine * cosine), cosine);
  vec2 axis = mirror * cos(turn) + vec2(mirror.y, -mirror.x) * sin(turn);
  vec3 Z = T * axis.x + N * axis.y;
  vec3 X = T * axis.y - N * axis.x;
  return transpose(mat3((X - Z * fit.z * alpha) / (exp(fit.x) * alpha), cross(N, T) / (exp(fit.y) * alpha), Z));
}
