/* A head of hair in a draft, by dual scattering (Zinke, Yuksel, Weber and Keyser 2008). Light that has gone through
 * some strands is tinted and spread by each, and the strands behind the one that is seen send some of it back. */

#include "bsdf/hair_lib.glsl"

/* These are Zinke's density factors, for the light that is scattered forwards and for that which comes back. The second
 * also stands for the light from the sides. It and the next two were fitted to path-traced fur, from white to dark. */
#define FORWARD_DENSITY 0.7
#define BACKWARD_DENSITY 2.7
/* The strands behind do not all lie one way, which spreads what comes back by this variance. */
#define BACKWARD_VARIANCE 1.0
/* Of the light that goes on behind a strand, this share meets another. */
#define FURTHER 0.5
/* Over a strand's width, the lobes TT and TRT turn light by logistic distributions of about these scales. */
#define WIDTH_SCALES vec2(0.3, 0.35)

/* Returns what the hair sends to the eye of light from L, which has passed that many other strands. */
vec3 strands_eval(Hair hair, vec3 L, float passed)
{
  /* 1. The lobes' weights over the strand's width, and the shares that go on and that come back. */
  hair.offset = 0.25;
  mat4x3 weights = hair_lobes(hair).weights * 0.5;
  hair.offset = 0.8;
  weights += hair_lobes(hair).weights * 0.5;
  vec3 forward = weights * vec4(0.5, 1.0, 0.0, 0.5);
  vec3 backward = weights * vec4(0.5, 0.0, 1.0, 0.5);
  vec3 returned = backward * forward / (1.0 - FURTHER * forward * forward);

  /* 2. The strand's own lobes, and the light from behind it. */
  float azimuth = abs(hair_azimuth(hair, L));
  float sine = dot(L, hair.axes[0]);
  vec2 squares = hair.scale * hair.scale + WIDTH_SCALES * WIDTH_SCALES;
  vec2 scales = sqrt(squares + passed * squares.x);
  vec4 around = vec4(0.25 * cos(0.5 * azimuth), hair_azimuthal(vec3(azimuth - PI), scales.x).x, hair_azimuthal(vec3(azimuth), scales.y).x, 0.5 / PI);
  around.x = mix(around.x, 0.5 / PI, passed / (passed + 3.0));
  vec4 along = hair_longitudinal(hair_angles(hair), hair.variances + passed * hair.variances.y * 2.0, sine);
  vec4 wide = hair_longitudinal(hair_angles(hair), vec4(hair.variances.z + BACKWARD_VARIANCE + passed * hair.variances.y * 2.0), sine);
  vec3 own = weights * (around * along) + BACKWARD_DENSITY * returned * (wide.w * (1.0 + cos(azimuth)) / (2.0 * PI));
  return own * pow(max(forward, 1e-9), vec3(passed)) * (passed > 0.0 ? FORWARD_DENSITY : 1.0);
}
