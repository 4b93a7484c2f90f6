/* The textures that trace_frag writes. They are all zero where a pixel is neither skin nor hair.
 *
 *            skin                                                  hair
 *   profile  Burley's d in pixels; the share that is spread        the strand's weight over its diffuse colour; -1
 *   kept     the share of the direct light that stays in front     the same; the cuticle's tilt
 *   place    a point of the far side, and its instance id          the absorption, and the strand's packed direction
 *   through  the share of that point's light that comes through;   two variances, the logistic scale and the IOR
 *            its packed normal */

bool interior_is_hair(vec4 profile)
{
  return profile.w < 0.0;
}
