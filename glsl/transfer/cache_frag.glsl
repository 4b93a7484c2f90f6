/* Writes the tree and one table of rays/cache_lib. A patch without a surfel takes the light of the others in its cell. */

#include "lib/math_lib.glsl"
#include "transfer/list_lib.glsl"

uniform sampler2D u_columns; /* It is a cache whose table has each patch's column or -1, and its radius. */
uniform sampler2D u_first;   /* The table is the sum of two lists, which have weights. */
uniform sampler2D u_second;
uniform vec2 u_weights;

out vec4 o_value;

/* The typical light is the mean of this many patches. */
#define POLLED 64

vec3 light_of(int column)
{
  return u_weights.x * list_item(u_first, column).rgb + u_weights.y * list_item(u_second, column).rgb;
}

void main()
{
  ivec2 texel = ivec2(gl_FragCoord.xy);
  bool is_tree = texel.x < CACHE_TREE_TEXELS;
  o_value = texelFetch(u_columns, ivec2(is_tree ? texel.x : CACHE_TREE_TEXELS + (texel.x - CACHE_TREE_TEXELS) % CELL_SIDES, texel.y), 0);
  if (!is_tree) {
    vec4 sum = vec4(0.0);
    for (int side = 0; side < CELL_SIDES; side++) {
      float column = texelFetch(u_columns, ivec2(CACHE_TREE_TEXELS + side, texel.y), 0).x;
      if (column >= 0.0 && (column == o_value.x || o_value.x < 0.0)) {
        sum += vec4(light_of(int(column)), 1.0);
      }
    }
    o_value.rgb = sum.rgb / max(sum.a, 1.0);
  }
  else if (texel.x == 1 && texel.y == 0) {
    for (int index = 0; index < POLLED; index++) {
      o_value.z += luminance(abs(light_of(index * u_count / POLLED))) / float(POLLED);
    }
  }
}
