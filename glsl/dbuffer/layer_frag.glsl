/* The walls' votes, counted. */

uniform sampler2D u_edges;
uniform sampler2D u_weights;

out vec4 o_edge;

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  vec4 edge = texelFetch(u_edges, texel, 0) / max(texelFetch(u_weights, texel, 0).x, 1e-37);
  o_edge = vec4(edge.xy, edge.zw / max(length(edge.zw), 1e-9));
}
