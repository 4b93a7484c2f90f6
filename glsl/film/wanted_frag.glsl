/* Marks the tiles of the view in which the film lacks anything. */

uniform sampler2D u_lack;

out float o_is_wanted;

void main()
{
  vec2 size = vec2(textureSize(u_lack, 0));
  float sum = 0.0;
  for (int index = 0; index < WANTED_TILE * WANTED_TILE / 4; index++) {
    vec2 corner = floor(gl_FragCoord.xy) * float(WANTED_TILE) + vec2(1 + 2 * ivec2(index % (WANTED_TILE / 2), index / (WANTED_TILE / 2)));
    sum += textureLod(u_lack, corner / size, 0.0).z;
  }
  o_is_wanted = float(sum > 0.0);
}
