/* Fits a surface in front of all that a block of pixels and its border show: one tilted plane, or two flat layers
 * where that fits closer, as it does across a silhouette.
 *
 * The texel holds the depth at the block's corner, its slopes, and the far layer's depth or else 2. */

uniform sampler2D u_depth;

out vec4 o_depth_proxy;

#define GATHERS 9 /* across the block and its border */

float depth_at(vec2 at)
{
  return texelFetch(u_depth, min(ivec2(at), textureSize(u_depth, 0) - 1), 0).x;
}

/* Where gather `index` reads. It stays inside the picture. */
vec2 place_of(vec2 corner, int index)
{
  vec2 size = vec2(textureSize(u_depth, 0));
  return clamp(corner + 2.0 * vec2(index % GATHERS, index / GATHERS), vec2(1.0), max(size - 1.0, 1.0));
}

vec4 gathered(vec2 at)
{
  return textureGather(u_depth, at / vec2(textureSize(u_depth, 0)));
}

vec2 widened(vec2 range, vec4 low, vec4 high)
{
  vec2 least = min(low.xy, low.zw);
  vec2 most = max(high.xy, high.zw);
  return vec2(min(range.x, min(least.x, least.y)), max(range.y, max(most.x, most.y)));
}

void main()
{
  vec2 corner = floor(gl_FragCoord.xy) * float(PROXY_BLOCK);
  vec2 span = max(min(vec2(textureSize(u_depth, 0)) - corner, float(PROXY_BLOCK)) - 1.0, 1.0);
  float first = depth_at(corner);
  vec2 slope = (vec2(depth_at(corner + vec2(span.x, 0.0)), depth_at(corner + vec2(0.0, span.y))) - first) / span;

  vec2 range = vec2(2.0, -2.0);
  vec2 off_plane = range;
  for (int index = 0; index < GATHERS * GATHERS; index++) {
    vec2 at = place_of(corner, index);
    vec4 depths = gathered(at);
    vec4 rise = dot(slope, at - corner) + slope.x * vec4(-0.5, 0.5, 0.5, -0.5) + slope.y * vec4(0.5, 0.5, -0.5, -0.5);
    range = widened(range, depths, depths);
    off_plane = widened(off_plane, depths - rise, depths - rise);
  }
  float to_neighbour = abs(slope.x) + abs(slope.y);
  float gap = off_plane.y - off_plane.x + to_neighbour;
  bool may_split = gap > 0.25 * (range.y - range.x);

  vec2 inner = range.yx; /* the far layer's front, and the near layer's back */
  for (int index = 0; index < (may_split ? GATHERS * GATHERS : 0); index++) {
    vec4 depths = gathered(place_of(corner, index));
    vec4 is_far = step(0.5 * (range.x + range.y), depths);
    inner = widened(inner, depths + (1.0 - is_far), depths - is_far);
  }
  bool is_split = may_split && max(inner.y - range.x, range.y - inner.x) < gap;
  o_depth_proxy = is_split ? vec4(range.x, 0.0, 0.0, inner.x) : vec4(off_plane.x - to_neighbour, slope, 2.0);
}
