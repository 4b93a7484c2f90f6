/* Finds each surface's light in an image of an earlier view. A surface that was hidden then gets nothing if the image
 * FADES, and else the light of what lay nearest. */

#include "lib/surface_lib.glsl"

uniform sampler2D u_light;
uniform sampler2D u_old_position;
uniform sampler2D u_old_normal;
uniform mat4 u_to_old; /* It takes a point to homogeneous texels of the old image. */
uniform vec4 u_pixel_size;

out vec4 o_light;
#ifdef SPECULAR
uniform sampler2D u_specular;

out vec4 o_specular;
#endif

/* An image has half faded where its surfaces have this likeness. */
#define FADED 0.02

void main()
{
  Surface surface = surface_at(ivec2(gl_FragCoord.xy));
  vec4 old = u_to_old * vec4(surface.P, 1.0);
  vec2 at = clamp(old.xy / max(old.w, 1e-20), vec2(0.0), vec2(textureSize(u_light, 0) - 1));
  float width = dot(u_pixel_size, vec4(surface.P, 1.0));
  vec4 light = vec4(0.0);
  vec4 specular = vec4(0.0);
  float total = 1e-30;
#ifdef FADES
  total = old.w > 0.0 && distance(at, old.xy / old.w) < 2.0 ? FADED : 1e9;
#endif
  for (int index = 0; index < 4; index++) {
    ivec2 texel = ivec2(at) + ivec2(index & 1, index >> 1);
    vec2 near = 1.001 - abs(at - vec2(texel));
    texel = min(texel, textureSize(u_light, 0) - 1);
    float likeness = surface_likeness(surface, texelFetch(u_old_position, texel, 0), texelFetch(u_old_normal, texel, 0), width);
    float weight = surface.instance_id < 0 ? 0.0 : near.x * near.y * likeness;
    light += weight * texelFetch(u_light, texel, 0);
#ifdef SPECULAR
    specular += weight * texelFetch(u_specular, texel, 0);
#endif
    total += weight;
  }
  o_light = light / total;
#ifdef SPECULAR
  o_specular = specular / total;
#endif
}
