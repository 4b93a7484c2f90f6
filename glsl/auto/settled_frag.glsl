/* Finds the pixels that need no more samples: 1 where all around is lit, -1 where all is dark, and else 0.
 *
 * The draft's filter reaches over the whole light but can miss fine detail, and the first samples see that detail but
 * not the faint ends of a penumbra. So both must agree. It runs on blocks of pixels, and DILATE then widens
 * the doubt. */

uniform sampler2D u_source;
#ifndef DILATE
uniform sampler2D u_draft;
uniform int u_step;
#endif

out float o_settled;

#define BLOCK 4
#define REACH 2 /* blocks */

void main()
{
  ivec2 block = ivec2(gl_FragCoord.xy);
  ivec2 last = textureSize(u_source, 0) - 1;
  vec2 range = vec2(1.0, -1.0);
#ifdef DILATE
  for (int index = 0; index < (2 * REACH + 1) * (2 * REACH + 1); index++) {
    ivec2 other = block + ivec2(index % (2 * REACH + 1), index / (2 * REACH + 1)) - REACH;
    float settled = texelFetch(u_source, clamp(other, ivec2(0), last), 0).x;
    range = vec2(min(range.x, settled), max(range.y, settled));
  }
#else
  for (int index = 0; index < BLOCK * BLOCK; index++) {
    ivec2 pixel = min(block * BLOCK + ivec2(index % BLOCK, index / BLOCK), last);
    vec4 samples = texelFetch(u_source, pixel, 0);
    vec4 draft = texelFetch(u_draft, pixel / u_step, 0);
    vec2 share = vec2(samples.g / samples.a, draft.g / draft.a);
    bool is_lit = samples.a == 0.0 || min(share.x, share.y) > 0.9999;
    float settled = is_lit ? 1.0 : max(share.x, share.y) == 0.0 ? -1.0 : 0.0;
    range = vec2(min(range.x, settled), max(range.y, settled));
  }
#endif
  o_settled = range.x == range.y ? range.x : 0.0;
}
