/* A film is read between its pixels as the root of its light, or a bright sky would spill over a dark edge. */

vec4 root_of(vec4 color)
{
  return vec4(sign(color.rgb) * sqrt(abs(color.rgb)), color.a);
}

vec4 root_undone(vec4 root)
{
  return vec4(root.rgb * abs(root.rgb), root.a);
}
