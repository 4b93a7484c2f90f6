/* All that blur_frag knows of a pixel besides its signal, in one texel, so that a tap takes two reads.
 *
 * It has the surface's depth and its packed normal, which is zero where there is no signal. A shadow then has the count
 * of its blocked rays, and the sum of the logarithms of their reaches. Any other signal has a packed direction that taps
 * must share, and one over its reach. */

uniform vec4 u_to_depth;

/* Each component lies between -1 and 1, and gets a byte. */
float guide_vector_packed(vec3 v)
{
  return dot(floor(127.0 * clamp(v, -1.0, 1.0) + 128.5), vec3(1.0, 256.0, 65536.0));
}

vec3 guide_vector(float code)
{
  return (vec3((ivec3(int(code)) >> ivec3(0, 8, 16)) & 255) - 128.0) / 127.0;
}

vec2 guide_surface(vec3 P, vec3 N)
{
  return vec2(dot(u_to_depth, vec4(P, 1.0)), guide_vector_packed(N));
}
