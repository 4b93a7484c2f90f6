/* One layer of the D-buffer, for the UMBRA or the PENUMBRA.
 *
 * Distances are held as closeness, which is linear over a polygon in the map, so a wall of any size is exact. A texel
 * holds the silhouette's closeness less the wall's, the silhouette's, and the edge's normal on the side of the
 * light. */

uniform vec4 u_tile;
uniform float u_near;
uniform sampler2D u_depth;
#ifdef PEEL
uniform sampler2D u_first;
#endif

in vec4 v_edge;
in float v_is_wall;

out vec4 o_edge;

/* Edges whose normals are nearer than this cosine are one stretch of a silhouette. */
#define SAME_EDGE 0.6
/* Where another caster is looked for beside an edge: texels, and a share of the wall's whole width. */
#define BESIDE vec2(2.0, 0.15)

void main()
{
  float wall = 1.0 - gl_FragCoord.z;
  /* Equation 2: the ray's point at the edge's height over the light has the w that is interpolated for the wall. */
  float silhouette = u_near > 0.0 ? u_near * gl_FragCoord.w : v_edge.z;
  float gap = silhouette - wall;
  vec2 outward = vec2(dFdx(gap), dFdy(gap));
  vec2 uphill = vec2(dFdx(wall), dFdy(wall));
#ifdef UMBRA
  outward = v_is_wall > 0.0 ? -outward : uphill;
  gap = v_is_wall > 0.0 ? max(gap, 1e-12) : 0.0; /* A silhouette face halves the light. */
#endif
  float steepness = max(length(outward), 1e-30);
  outward /= steepness;

#ifdef OUTERMOST
  /* Section 4: where casters overlap, the farthest outline decides. So a second pass, without the edges that
   * have a caster beside them, draws over the first. */
  vec2 edge = v_edge.xy / v_edge.w * u_tile.zw;
  vec2 beside = edge + outward * (BESIDE.x + BESIDE.y * silhouette / steepness);
  if (texelFetch(u_depth, ivec2(u_tile.xy + clamp(beside, vec2(0.5), u_tile.zw - 0.5)), 0).x < 1.0 && gap > 0.0) {
    discard;
  }
#endif
#ifdef PEEL
  vec4 first = texelFetch(u_first, ivec2(gl_FragCoord.xy), 0);
  if (dot(first.zw, outward) > SAME_EDGE) {
    discard;
  }
#endif
  /* Among the walls of one outline the ray's first decides, which trims a volume that crosses itself. */
  o_edge = vec4(gap, silhouette, outward);
}
