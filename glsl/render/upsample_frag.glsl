/* The draft at full resolution, with guide_frag's weights. */

uniform sampler2D u_coarse;
uniform sampler2D u_guide;
uniform int u_step;

out vec4 o_light;

void main()
{
  ivec2 low = ivec2(gl_FragCoord.xy / float(u_step));
  ivec2 high = min(low + 1, textureSize(u_coarse, 0) - 1);
  vec4 weights = texelFetch(u_guide, ivec2(gl_FragCoord.xy), 0);
  mat4 corners = mat4(texelFetch(u_coarse, low, 0), texelFetch(u_coarse, ivec2(high.x, low.y), 0),
                      texelFetch(u_coarse, ivec2(low.x, high.y), 0), texelFetch(u_coarse, high, 0));
  o_light = corners * (weights / max(dot(weights, vec4(1.0)), 1e-6));
}
