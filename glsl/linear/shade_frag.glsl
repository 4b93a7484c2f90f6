/* Sums, over the light's intervals, both ends' shadow tests times their visibility channels. */

#include "lib/map_lib.glsl"
#include "linear/channel_lib.glsl"

uniform sampler2D u_before;
uniform sampler2D u_after;

out vec4 o_shadow;

#define LIFT 0.6

struct End {
  float weight;
  float lit;  /* the shadow test */
  vec2 share; /* the test times the channels for the intervals before and after */
  vec2 skin;  /* the test times how much of those channels a skin covers */
};

End linear_end(Cell cell, Surface surface)
{
  Lookup lookup = map_lookup(cell, surface, LIFT);
  vec3 sum = vec3(0.0);
  vec2 skin = vec2(0.0);
  for (int corner = 0; corner < 4; corner++) {
    vec2 at = floor(lookup.at.xy - 0.5) + vec2(corner & 1, corner >> 1) + 0.5;
    vec2 near = 1.0 - abs(at - lookup.at.xy);
    float closeness = map_read(lookup, at);
    ivec2 texel = ivec2(lookup.tile.xy + at);
    vec4 channels = vec4(channel_at(u_before, texel), channel_at(u_after, texel));
    float lit = near.x * near.y * step(closeness, map_threshold(lookup, at - lookup.at.xy));
    sum += vec3(1.0, 0.5 + channels.xz) * lit;
    skin += channels.yw * lit;
  }
  sum = lookup.map < 0 ? vec3(1.0, 0.5, 0.5) : sum;
  cell.axis_u = vec4(0.0);
  End end;
  end.weight = cell_weight(cell, surface);
  end.lit = sum.x;
  end.share = sum.yz;
  end.skin = lookup.map < 0 ? vec2(0.0) : skin;
  return end;
}

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  o_shadow = vec4(0.0);
  End a = linear_end(u_cells[0], surface);
  for (int index = 1; index < (surface.instance_id < 0 ? 0 : u_cell_count); index++) {
    End b = linear_end(u_cells[index], surface);
    /* Each end sees a stretch of the interval from its own side, and the weight changes evenly along it. The result is
     * a share of the interval's own light, so unequal ends leave no step at the penumbra's lit edge. */
    vec2 seen = vec2(a.share.y, b.share.x);
    float mean = 0.5 * (a.weight + b.weight);
    float visibility = dot(seen, mix(vec2(a.weight, b.weight), vec2(mean), seen)) / mean;
    /* What both ends see is lit, unless both have a skin there: that is a caster narrower than the interval. */
    visibility = mix(visibility, 1.0, a.lit * b.lit - a.skin.y * b.skin.x);
    /* An end below the horizon has no say. */
    visibility = min(a.weight, b.weight) > LEAST_WEIGHT ? visibility : a.weight > b.weight ? a.lit : b.lit;
    o_shadow += cell_shadow(u_cells[index], mean, saturated(visibility));
    a = b;
  }
}
