/* A little in front of the nearest surface around each pixel. Blender's own anti-aliased surfaces are then all behind
 * the picture, while lamps, cameras and other wires that stand clear of them stay in front. */

uniform sampler2D u_depth;
uniform vec2 u_pull; /* a factor and an offset */

out float o_depth;

void main()
{
  /* Two blocks of four, which leave out only two corners of the nine. */
  vec2 size = vec2(textureSize(u_depth, 0));
  vec2 at = clamp(gl_FragCoord.xy, vec2(1.5), size - 1.5);
  vec4 depths = min(textureGather(u_depth, (at - 0.5) / size), textureGather(u_depth, (at + 0.5) / size));
  float nearest = min(min(depths.x, depths.y), min(depths.z, depths.w));
  o_depth = nearest < 1.0 ? nearest * u_pull.x + u_pull.y : 1.0;
}
