/* The VISIBILITY channels, or the SKINS: orange towards the next sample, and blue towards the one before. */

uniform sampler2D u_before;
uniform sampler2D u_after;

out vec4 o_color;

void main()
{
  vec2 before = texelFetch(u_before, ivec2(gl_FragCoord.xy), 0).xy;
  vec2 after = texelFetch(u_after, ivec2(gl_FragCoord.xy), 0).xy;
#ifdef SKINS
  vec2 shades = vec2(after.y, before.y) * (0.65 + 0.7 * vec2(after.x, before.x));
  o_color = vec4(shades.x, 0.5 * (shades.x + shades.y), shades.y, 1.0);
#else
  o_color = vec4(vec3(0.5 + (after.y > 0.0 ? after.x : before.x)), 1.0);
#endif
}
