/* One channel of the D-buffer as a picture, in the order of `DBuffer.buffer_names`. Nearer is brighter. */

uniform sampler2D u_depth;
uniform sampler2D u_umbra;
uniform sampler2D u_penumbra;
uniform sampler2D u_second_umbra;
uniform sampler2D u_second_penumbra;
uniform int u_channel;

out vec4 o_color;

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  float occluder = 1.0 - texelFetch(u_depth, texel, 0).x;
  vec4 umbra = texelFetch(u_umbra, texel, 0);
  vec4 penumbra = texelFetch(u_penumbra, texel, 0);
  vec4 edge = occluder > 0.0 ? umbra : penumbra;
  if (u_channel == 5) {
    edge = occluder > 0.0 ? texelFetch(u_second_umbra, texel, 0) : texelFetch(u_second_penumbra, texel, 0);
  }
  vec4 distances = vec4(occluder, umbra.y - umbra.x, penumbra.y - penumbra.x, edge.y);
  vec3 angle = vec3(0.5 + 0.5 * edge.zw, 0.5) * dot(edge.zw, edge.zw);
  o_color = vec4(u_channel < 4 ? vec3(distances[u_channel & 3]) : angle, 1.0);
}
