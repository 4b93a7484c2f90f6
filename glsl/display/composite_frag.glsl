/* One layer of surfaces under its light, as a premultiplied picture. It shows their MATERIALS, or their viewport
 * colours if it is only LIT, or else their shadows alone, in black. Without materials, a TRANSPARENT layer is laid over
 * the linear picture of what is UNDER it.
 *
 * A moving view spends much of its time here, so nothing is read that the scene does not have. */

#include "display/light_sum_lib.glsl"
#include "bsdf/pixel_lib.glsl"
#include "lib/instance_lib.glsl"
#ifdef TRANSPARENT
#include "render/transparent_lib.glsl"
#else
#include "display/sky_lib.glsl"
#endif
#ifdef SOURCES
#include "display/terminator_lib.glsl"
#endif
#ifdef TABLE
#include "display/table_lib.glsl"
#endif

uniform sampler2D u_bsdf;
uniform sampler2D u_emission;
uniform sampler2D u_emission_tints;
uniform sampler2D u_colors; /* These two are sums over the pixel, with their count in alpha. */
uniform sampler2D u_emissions;
uniform sampler2D u_clear; /* This share of the background shows through a transparent material. */
uniform sampler2D u_behind;
uniform sampler2D u_solid; /* It holds the positions of the layer behind. */
uniform vec3 u_factors;    /* These are the shadows' strength, and the view's and the film's exposure. */
uniform float u_clamp;     /* It is Clamp Direct, for the sum of the channels. */

out vec4 o_color;
#ifdef ALBEDOS
out vec4 o_diffuse; /* These two are for add_light_frag, and have the upsampling's offset in alpha. */
out vec4 o_specular;
out vec4 o_traced;
#endif

/* Solid shading must still show the form inside a shadow. */
#define DARKEST 0.88
/* Edit mode's wires and a brush's cursor lie under the picture, and must show through. */
#define EDITED_OPACITY 0.6

vec3 clamped(vec3 radiance)
{
#ifdef CLAMPED
  return radiance * min(u_clamp / max(dot(abs(radiance), vec3(1.0)), 1e-20), 1.0);
#else
  return radiance;
#endif
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  float strength = u_factors.x;
  vec4 position = texelFetch(u_position, pixel, 0);
  int instance_id = max(int(position.w) - 1, 0);

  /* 1. The material. */
  vec4 instance = vec4(0.0);
#ifdef INSTANCES
  instance = instance_color_and_flags(instance_id);
#endif
  vec4 emission = vec4(0.0, 0.0, 0.0, 1.0);
#ifdef EMISSION
  emission = texelFetch(u_emission, pixel, 0);
#endif
  float opacity = 1.0;
#ifdef TRANSPARENT
  opacity = emission.a;
#endif
#ifdef MATERIALS
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel, 0));
#else
  PixelBsdf bsdf;
  bsdf.diffuse = instance.rgb * opacity;
  bsdf.specular = vec3(0.0);
  bsdf.traced = bsdf.transmission = bsdf.transparency = 0.0;
#endif
#ifdef AVERAGED
  vec4 colors = texelFetch(u_colors, pixel, 0);
  bsdf.diffuse = colors.a > 0.0 ? colors.rgb / colors.a : bsdf.diffuse;
#ifdef EMISSION
  emission.rgb = colors.a > 0.0 ? texelFetch(u_emissions, pixel, 0).rgb / colors.a : emission.rgb;
#endif
#endif
#ifdef EMISSION
  emission.rgb *= u_factors.z * texelFetch(u_emission_tints, table_texel(instance_id), 0).rgb;
#endif

  /* 2. The light. A weaker shadow gives back some of the light that it took. */
  vec2 offset = vec2(0.0);
#ifdef UPSAMPLES
  offset = upsample_offset(position);
#endif
  LightSum light = light_sum(pixel, offset);
  vec3 direct = light.direct.rgb + (1.0 - strength) * max(light.direct.a - luminance(light.direct.rgb), 0.0);
#ifdef ALBEDOS
  o_diffuse = vec4(bsdf.diffuse * float(position.w > 0.0), offset.x);
  o_specular = vec4(bsdf.specular * float(position.w > 0.0), offset.y);
  o_traced = vec4(pixel_traced_albedo(bsdf), bsdf.traced * float(position.w > 0.0));
#endif

  /* 3. The shadow alone, which is all that a catcher shows. */
  float lit = light.direct.a > 0.0 ? saturated(luminance(light.direct.rgb) / light.direct.a) : 0.0;
#ifdef SOURCES
  lit *= terminator_fade(position.xyz, pixel);
#endif
  lit = luminance(emission.rgb) > light.direct.a ? 1.0 : lit;
  o_color = vec4(0.0, 0.0, 0.0, opacity * strength * (1.0 - lit));
#ifdef OVER_SOLID
  o_color *= DARKEST;
#endif
  int flags = position.w > 0.0 ? int(instance.w) : 0;
#ifdef LIT
  vec4 shaded = vec4(clamped(bsdf.diffuse * direct) + bsdf.diffuse * light.bounce + clamped(emission.rgb), opacity);
  shaded.rgb += light_specular(light, bsdf.specular, pixel_traced_albedo(bsdf), bsdf.traced);
  o_color = (flags & FLAG_CATCHER) != 0 ? o_color : shaded;
#endif

  /* 4. What lies behind. */
#ifdef TRANSPARENT
  vec4 behind = texelFetch(u_behind, pixel, 0);
  o_color += (1.0 - opacity) * behind;
  o_color = transparent_opacity(pixel, texelFetch(u_solid, pixel, 0)) < 0.0 ? behind : o_color;
#else
  o_color = position.w > 0.0 ? o_color : vec4(0.0);
  vec3 clear = vec3(1.0 - o_color.a);
#ifdef CLEAR
  clear = position.w > 0.0 && bsdf.transparency > 0.0 ? min(texelFetch(u_clear, pixel, 0).rgb, 1.0) : clear;
  o_color.a = 1.0 - dot(clear, vec3(1.0 / 3.0));
#endif
  vec4 sky = sky_behind();
#ifdef MATERIALS
  /* A holdout has a position and no instance. It cuts out the world too. */
  sky *= float(position.w > 0.0 || dot(position.xyz, position.xyz) == 0.0);
#endif
  o_color += vec4(clamped(clear * sky.rgb) + clamped(light.lamps), (1.0 - o_color.a) * sky.a);
#endif

  /* 5. The display. */
  o_color.rgb *= u_factors.y;
#ifdef TABLE
  o_color.rgb = o_color.a * view_transform(o_color.rgb / max(o_color.a, 1e-3));
#endif
  o_color *= (flags & FLAG_EDITED) != 0 ? min(EDITED_OPACITY / max(o_color.a, 1e-6), 1.0) : 1.0;
#ifdef HALF
  o_color = clamp(o_color, -6e4, 6e4);
#endif
}
