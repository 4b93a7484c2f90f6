/* Drafts the light that comes through thin skin, and all the direct light of hair with what its strands pass on. It
 * writes the light on a white diffuse surface that would look the same. */

#define LIGHT_LIST
#define ANY_SIDE
#ifdef HAIR
#define COUNTS_STRANDS
#endif

#include "interior/layout_lib.glsl"
#include "rays/direct_lib.glsl"
#ifdef HAIR
#include "interior/strands_lib.glsl"
#endif

uniform sampler2D u_profile;
uniform sampler2D u_kept;
uniform sampler2D u_place;
uniform sampler2D u_through;
uniform vec4 u_eye;
uniform ivec2 u_counts; /* These count a pixel's rays, and the strands that light may pass. */

out vec4 o_light;

/* A smaller weight than this is not worth a ray. */
#define FAINTEST 1e-3

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 profile = texelFetch(u_profile, pixel, 0);
  vec4 through = texelFetch(u_through, pixel, 0);
  bool is_hair = interior_is_hair(profile);
  if (brightest(is_hair ? profile.rgb : through.rgb) < FAINTEST) {
    discard;
  }
  vec4 place = texelFetch(u_place, pixel, 0);
  vec4 position = texelFetch(u_position, pixel, 0);
  Receiver at;
  at.P = is_hair ? position.xyz : place.xyz;
  at.N = is_hair ? vec3(0.0) : normal_unpacked(through.w);
  at.instance_id = int(position.w) - 1;
  at.depth = 0;
#ifdef HAIR
  Hair hair = hair_of(normal_unpacked(place.w), unit(u_eye.xyz - at.P * u_eye.w), place.rgb, 1.0, through.w, vec3(1.0));
  hair.tilt = texelFetch(u_kept, pixel, 0).w;
  hair.variances = vec4(through.xy, 16.0 * through.yy);
  hair.scale = through.z;
  bvh_most_crossings = is_hair ? 2 * u_counts.y + 1 : 0;
#endif

  o_light = vec4(0.0);
  int steps_left = MAX_STEPS;
  for (int index = 0; index < u_counts.x; index++) {
    ivec2 own = ivec2((pixel.x + u_first_pixel.x) * u_counts.x + index, pixel.y + u_first_pixel.y);
    Connection way = direct_choose(at, screen_lattice(own.yx), fract(dither(vec2(own)) * vec2(1.0, 5.0)), true, true);
    vec3 weight = through.rgb;
#ifdef HAIR
    bvh_crossings = 0;
#endif
    vec3 light = way.light * direct_visibility(way, at.P, FLAG_CASTS, steps_left);
#ifdef HAIR
    /* A ray crosses two faces of each tube, and perhaps one of its own. */
    weight = is_hair ? PI * profile.rgb * strands_eval(hair, way.L, float(bvh_crossings / 2)) : weight;
#endif
    o_light.rgb += graph_finite(light * weight) / float(u_counts.x);
  }
}
