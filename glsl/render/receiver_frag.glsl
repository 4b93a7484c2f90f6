/* The G-buffer as shadows are looked up with it: every pixel, or every second or third for the draft. Picking and
 * not averaging keeps each point on its surface.
 *
 * A point in a crease shares its shadow-map texel with the other face, which darkens a lit corner and lets light
 * into a dark one. It slides along its own face until it is clear of the other. */

#include "lib/math_lib.glsl"
#include "lib/surface_lib.glsl"

uniform sampler2D u_wanted; /* With WANTED, only the tiles that it marks and their margins have surfaces. */
uniform int u_step;
uniform vec4 u_pixel_size; /* It is the size of the result's pixels. */

out vec4 o_position;
out vec2 o_slide;
#ifdef COPY
out vec4 o_normal;
out vec4 o_face;
#endif

/* Pixels between a point and the other face. The draft's texels and filter are wider. */
#ifdef COPY
#define CLEARANCE 1.25
#else
#define CLEARANCE 0.6
#endif
/* The cosine between two faces that make a crease and not a curve. */
#define CREASE 0.7

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy) * u_step;
#ifdef WANTED
  if (textureLod(u_wanted, (vec2(pixel) + 0.5) / vec2(WANTED_TILE * textureSize(u_wanted, 0)), 0.0).x == 0.0) {
    discard;
  }
#endif
  ivec2 last = textureSize(u_position, 0) - 1;
  Surface surface = surface_at(pixel);
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  vec3 P = surface.P;
  for (int side = 0; side < 4; side++) {
    ivec2 way = side < 2 ? ivec2(2 * side - 1, 0) : ivec2(0, 2 * side - 5);
    ivec2 other = clamp(pixel + way * u_step, ivec2(0), last);
    vec3 face = texelFetch(u_face, other, 0).xyz;
    float cosine = dot(face, surface.Ng);
    if (abs(cosine) < CREASE && surface.instance_id >= 0) {
      vec3 offset = texelFetch(u_position, other, 0).xyz - P;
      float gap = -dot(offset, face);
      bool is_near = dot(offset, offset) < 16.0 * width * width;
      /* In detail as fine as the pixels there is nowhere to slide to. */
      ivec2 behind = clamp(pixel - way * u_step, ivec2(0), last);
      bool has_room = dot(texelFetch(u_face, behind, 0).xyz, surface.Ng) > 0.99;
      if (is_near && has_room && gap > -0.01 * width && dot(offset, surface.Ng) > -0.01 * width) {
        P += (face - surface.Ng * cosine) * max(CLEARANCE * width - gap, 0.0);
      }
    }
  }
  vec3 T, B;
  tangents(surface.Ng, T, B);
  o_position = vec4(P, float(surface.instance_id + 1));
  o_slide = vec2(dot(P - surface.P, T), dot(P - surface.P, B)) / (abs(width) + 1e-30);
#ifdef COPY
  o_normal = texelFetch(u_normal, pixel, 0);
  o_face = texelFetch(u_face, pixel, 0);
#endif
}
