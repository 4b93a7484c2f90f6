/* While a layer is built, a texel holds its closeness, two normals and its bulge. When it is finished, the closeness,
 * and the attenuation packed with a coarse normal. The finished layers lie side by side in one texture. */

/* Octahedral, twelve bits to an axis, which a float holds exactly. */
float layer_pack(vec3 N)
{
  vec2 p = N.xy / (abs(N.x) + abs(N.y) + abs(N.z));
  p = N.z < 0.0 ? (1.0 - abs(p.yx)) * (step(0.0, p) * 2.0 - 1.0) : p;
  return dot(round(p * 2047.0) + 2047.0, vec2(1.0, 4096.0));
}

vec3 layer_unpack(float code)
{
  vec2 p = (vec2(int(code) & 4095, int(code) >> 12) - 2047.0) / 2047.0;
  float z = 1.0 - abs(p.x) - abs(p.y);
  return normalize(vec3(z < 0.0 ? (1.0 - abs(p.yx)) * (step(0.0, p) * 2.0 - 1.0) : p, z));
}

/* Twelve bits of attenuation, and four for each axis of the normal. */
float layer_finish(float attenuation, vec3 N)
{
  return round(clamp(attenuation, 0.0, 1.0) * 4095.0) + dot(round(7.0 * N) + 7.0, vec3(4096.0, 65536.0, 1048576.0));
}

/* The normal, and the attenuation. */
vec4 layer_finished(float code)
{
  ivec4 bits = (ivec4(code) >> ivec4(12, 16, 20, 0)) & ivec4(15, 15, 15, 4095);
  return vec4(bits - ivec4(7, 7, 7, 0)) / vec4(7.0, 7.0, 7.0, 4095.0);
}
