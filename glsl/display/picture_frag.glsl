/* Light as a premultiplied picture: LIT on the objects' colours, or else the shadows alone, in black. */

#include "lib/instance_lib.glsl"
#include "lib/light_struct.glsl"
#include "lib/math_lib.glsl"

uniform sampler2D u_shaded;
uniform sampler2D u_position;
uniform float u_strength;
uniform float u_exposure;
#ifdef SKY
#include "display/sky_lib.glsl"
#endif

#ifdef EMISSION
uniform sampler2D u_emission;
#endif
#ifdef HAS_TRANSPARENT_LAYER
#include "render/transparent_lib.glsl"
#endif
uniform float u_film; /* its exposure, which the light has in it already */

out vec4 o_color;

/* Solid shading must still show the form inside a shadow. */
#define DARKEST 0.88

#ifdef SOURCES
uniform sampler2D u_normal;
layout(std140) uniform Cell u_sources[FEW_LAMPS];

#define TERMINATOR 0.25

float cosine_to(Cell source, vec3 P, vec3 N)
{
  vec3 offset = source.origin.xyz - P * source.origin.w;
  vec2 rim = vec2(dot(N, source.axis_u.xyz), dot(N, source.axis_v.xyz));
  return (dot(N, offset) + length(rim)) * inversesqrt(dot(offset, offset) + 1e-30);
}

/* A shadow is a share of the light, so it jumps where a surface turns away from the last lamp. This eases the jump. */
float turned_to_light(vec3 P, vec3 N)
{
  float cosine = cosine_to(u_sources[0], P, N);
#ifdef MORE_SOURCES
  for (int index = 1; index < 4; index++) {
    cosine = max(cosine, cosine_to(u_sources[index], P, N));
  }
#endif
  return smoothstep(0.0, TERMINATOR, cosine);
}
#endif

#ifdef TABLE
#include "display/table_lib.glsl"
#endif

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 position = texelFetch(u_position, pixel, 0);
  int instance_id = int(position.w) - 1;
  vec4 light = texelFetch(u_shaded, pixel, 0);
  vec4 instance = instance_color_and_flags(max(instance_id, 0));
  vec3 emission = vec3(0.0);
  float covered = float(instance_id >= 0);
#ifdef EMISSION
  emission = covered * texelFetch(u_emission, pixel, 0).rgb;
#endif
#ifdef HAS_TRANSPARENT_LAYER
  float opacity = transparent_opacity(pixel, position);
  vec4 transparent_layer = instance_color_and_flags(max(int(texelFetch(u_transparent_position, pixel, 0).w) - 1, 0));
  instance = vec4(mix(instance.rgb, transparent_layer.rgb, transparent_share(opacity, position)), instance_id < 0 ? 0.0 : instance.w);
  covered = max(covered, opacity);
  emission = opacity < 0.0 ? emission : emission * (1.0 - opacity) + texelFetch(u_transparent_emission, pixel, 0).rgb;
  emission /= max(covered, 1e-3);
#endif
  int flags = int(instance.w);
  float shadow = light.a > 0.0 ? saturated(luminance(light.rgb) / light.a) : 0.0;
#ifdef SOURCES
  shadow *= turned_to_light(position.xyz, texelFetch(u_normal, pixel, 0).xyz);
#endif
  shadow = luminance(emission) * u_film > light.a ? 1.0 : shadow;
  o_color = vec4(0.0, 0.0, 0.0, u_strength * (1.0 - shadow));
#ifdef OVER_SOLID
  o_color *= DARKEST;
#endif
#ifdef LIT
  /* A weaker shadow gives back some of the light that it took. */
  vec3 color = instance.rgb * u_exposure * (light.rgb + (1.0 - u_strength) * max(light.a - luminance(light.rgb), 0.0));
  color += emission * u_film * u_exposure;
#ifdef TABLE
  color = view_transform(color);
#endif
  o_color = (flags & FLAG_CATCHER) != 0 ? o_color : vec4(color, 1.0);
#endif
  o_color *= covered * ((flags & FLAG_EDITED) != 0 ? min(EDITED_OPACITY / max(o_color.a, 1e-6), 1.0) : 1.0);
#ifdef SKY
  o_color += (1.0 - o_color.a) * sky_behind();
#endif
#ifdef HALF
  o_color = clamp(o_color, -6e4, 6e4);
#endif
}
