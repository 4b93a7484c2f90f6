/* Cycles' sheen is a linearly transformed cosine (Zeltner, Burley and Chiang 2022). The coefficients here are those of
 * the MaterialX project's fits to that paper's table. */

#include "lib/math_lib.glsl"

float sheen_albedo(float cosine, float r)
{
  float width = r * (0.0206607 + 1.58491 * r) / (0.0379424 + r * (1.32227 + r));
  float middle = r * (-0.193854 + r * (-1.14885 + r * (1.7932 - 0.95943 * r * r))) / (0.046391 + r);
  float least = r * (0.000654023 + (-0.0207818 + 0.119681 * r) * r) / (1.26264 + r * (-1.92021 + r));
  float off = (cosine - middle) / width;
  return saturated(exp(-0.5 * off * off) / (width * sqrt(2.0 * PI)) + least);
}

/* Returns the matrix that turns directions so that the lobe becomes a cosine about Z. */
mat3 sheen_to_cosine(vec3 N, vec3 V, float r)
{
  float c = saturated(dot(N, V));
  float scale = (2.58126 * c + 0.813703 * r) * r / (1.0 + 0.310327 * c * c + 2.60994 * c * r);
  float skew = sqrt(1.0 - c) * (r - 1.0) * r * r * r / (0.0000254053 + 1.71228 * c - 1.71506 * c * r + 1.34174 * r * r);
  vec3 B = unit(cross(N, V + vec3(1e-5, 2e-5, 3e-5)));
  return transpose(mat3(scale * cross(B, N) + skew * N, scale * B, N));
}

/* Returns the lobe's density, times pi. */
float sheen_eval(mat3 to_cosine, vec3 L)
{
  vec3 l = to_cosine * L;
  return max(l.z, 0.0) * determinant(to_cosine) / max(dot(l, l) * dot(l, l), 1e-20);
}

/* Returns the BSDF of the older Ashikhmin velvet, times pi and the cosine. */
float sheen_velvet(vec3 N, vec3 V, vec3 L, float sigma)
{
  vec3 H = unit(V + L);
  vec2 cosines = max(vec2(dot(N, V), dot(N, L)), 0.0);
  float sine_squared = max(1.0 - dot(N, H) * dot(N, H), 1e-5);
  float spread = sigma * sigma * sine_squared;
  float masking = min(2.0 * dot(N, H) * min(cosines.x, cosines.y) / max(dot(V, H), 1e-5), 1.0);
  return 0.25 * exp((sine_squared - 1.0) / spread) / (spread * sine_squared) * masking / max(cosines.x, 1e-4);
}
