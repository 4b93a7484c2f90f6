/* Joint bilateral upsampling: a pixel takes its light from those of four coarse pixels that lie on its own surface.
 * The background counts as a surface, for the fog before it. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_coarse_position;
uniform sampler2D u_coarse_normal;
uniform sampler2D u_smooth; /* same_surface_frag wrote it. */
uniform int u_step;
uniform vec4 u_pixel_size;

out vec2 o_offset;

/* A coarse pixel that is less alike than this share of the most alike gives no light at all. */
#define UNLIKE 0.1

ivec2 upsample_corner()
{
  return ivec2(gl_FragCoord.xy / float(u_step));
}

/* Returns how alike each of the four coarse pixels is. `position` is the pixel's texel of the G-buffer. */
vec4 upsample_likeness(vec4 position)
{
  Surface surface;
  surface.P = position.xyz;
  surface.N = surface.Ng = texelFetch(u_normal, ivec2(gl_FragCoord.xy), 0).xyz;
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  vec4 likeness = vec4(1.0);
  for (int index = 0; index < 4; index++) {
    ivec2 other = min(upsample_corner() + ivec2(index & 1, index >> 1), textureSize(u_smooth, 0) - 1);
    vec4 its = texelFetch(u_coarse_position, other, 0);
    float own = position.w > 0.0 ? surface_likeness(surface, its, texelFetch(u_coarse_normal, other, 0), width) : float(its.w == 0.0);
    likeness = vec4(likeness.yzw, own + 1e-30);
  }
  return likeness / largest(max(likeness.xy, likeness.zw));
}

vec4 upsample_weights(vec4 likeness)
{
  vec2 far = vec2(ivec2(gl_FragCoord.xy) - upsample_corner() * u_step) / float(u_step) + 1e-3;
  vec2 near = 1.002 - far;
  vec4 weights = likeness * vec4(near.x, far.x, near.x, far.x) * vec4(near.yy, far.yy);
  return weights / dot(weights, vec4(1.0));
}

/* Returns the place between the four at which one bilinear read gives about those weights. */
vec2 upsample_offset(vec4 position)
{
  vec4 likeness = upsample_likeness(position);
  vec4 is_like = step(UNLIKE, likeness);
  vec4 weights = upsample_weights(likeness * is_like);
  vec2 offset = vec2(weights.y + weights.w, weights.z + weights.w);
  /* If that still reads an unlike pixel, it moves onto the side that has the most weight and no such pixel. */
  float leak = dot(1.0 - is_like, vec4(1.0 - offset.x, offset.x, 1.0 - offset.x, offset.x) * vec4(1.0 - offset.yy, offset.yy));
  vec4 sides = (weights.xzxy + weights.ywzw) * (1.0 + 2.0 * is_like.xzxy * is_like.ywzw);
  bool is_row = largest(sides.xy) > largest(sides.zw);
  bool is_far = is_row ? sides.y > sides.x : sides.w > sides.z;
  vec2 pair = is_row ? (is_far ? weights.zw : weights.xy) : (is_far ? weights.yw : weights.xz);
  vec2 on_side = vec2(pair.y / (pair.x + pair.y), float(is_far));
  return leak < 1e-6 ? offset : is_row ? on_side : on_side.yx;
}

void main()
{
  float smooth_id = texelFetch(u_smooth, upsample_corner(), 0).x;
  o_offset = vec2(ivec2(gl_FragCoord.xy) - upsample_corner() * u_step) / float(u_step);
  if (smooth_id != 0.0) {
    vec4 position = texelFetch(u_position, ivec2(gl_FragCoord.xy), 0);
    if (position.w != smooth_id) {
      o_offset = upsample_offset(position);
    }
  }
}
