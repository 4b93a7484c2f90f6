/* 1 where a pixel and its neighbours all lie in their block's far layer. */

uniform sampler2D u_depth;
uniform sampler2D u_depth_proxy;

out float o_layer;

void main()
{
  /* Two blocks of four, which leave out only two corners of the nine. */
  vec2 size = vec2(textureSize(u_depth, 0));
  vec2 at = clamp(gl_FragCoord.xy, vec2(1.5), max(size - 1.5, 1.5));
  vec4 depths = min(textureGather(u_depth, (at - 0.5) / size), textureGather(u_depth, (at + 0.5) / size));
  float nearest = min(min(depths.x, depths.y), min(depths.z, depths.w));
  o_layer = step(texelFetch(u_depth_proxy, ivec2(gl_FragCoord.xy) / PROXY_BLOCK, 0).w, nearest);
}
