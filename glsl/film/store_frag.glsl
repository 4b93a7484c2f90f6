/* Writes a share as it is kept. With DENOISED, all shares are scaled alike so that they add up to that picture. */

uniform sampler2D u_diffuse;
uniform sampler2D u_specular;
uniform sampler2D u_denoised;
uniform sampler2D u_total; /* It is what the shares add up to now. */
uniform vec2 u_range;      /* Light that is positive cannot turn negative, nor the other way. */

out vec4 o_diffuse;
out vec4 o_specular;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec3 factor = vec3(1.0);
#ifdef DENOISED
  factor = texelFetch(u_denoised, pixel, 0).rgb / max(texelFetch(u_total, pixel, 0).rgb, 1e-30);
#endif
  o_diffuse = vec4(clamp(texelFetch(u_diffuse, pixel, 0).rgb * factor, u_range.x, u_range.y), 0.0);
  o_specular = vec4(clamp(texelFetch(u_specular, pixel, 0).rgb * factor, u_range.x, u_range.y), 0.0);
}
