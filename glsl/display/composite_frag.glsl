/* One layer of surfaces under its light, as a linear and premultiplied picture. It shows their MATERIALS, or their
 * viewport colours if it is only LIT, or else their shadows alone, in black. Without materials, a TRANSPARENT layer is
 * laid over the picture of what is behind it.
 *
 * A picture that goes OVER_FILM has no background, and only a shadow catcher gives it any alpha. One that FILLS the
 * film's gaps is weighted by what that lacks.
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

uniform sampler2D u_bsdf;
uniform sampler2D u_emission;
uniform sampler2D u_emission_tints;
uniform sampler2D u_colors; /* It is the sum of the diffuse colour over the pixel, with its count in alpha. */
uniform sampler2D u_clear;  /* This share of the background shows through a transparent material. */
uniform sampler2D u_lamps;  /* The camera sees them itself. */
uniform sampler2D u_lack;
uniform sampler2D u_behind;
uniform sampler2D u_solid;  /* It holds the positions of the layer behind. */
uniform vec4 u_factors;     /* These are the shadows' strength, the film's exposure, Clamp Direct and the largest value. */

out vec4 o_color;

/* Solid shading must still show the form inside a shadow. */
#define DARKEST 0.88

vec3 clamped(vec3 radiance)
{
#ifdef CLAMPED
  return radiance * min(u_factors.z / max(dot(abs(radiance), vec3(1.0)), 1e-20), 1.0);
#else
  return radiance;
#endif
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec2 lack = vec2(1.0);
#ifdef LACK
  lack = texelFetch(u_lack, pixel, 0).xy;
#endif
#ifdef FILLS
  if (lack.x + lack.y == 0.0) {
    discard;
  }
#endif
  float strength = u_factors.x;
  vec4 position = texelFetch(u_position, pixel, 0);
  bool is_surface = position.w > 0.0;
  int instance_id = max(int(position.w) - 1, 0);

  /* 1. The material. */
  vec4 instance = vec4(0.0);
#ifdef INSTANCES
  instance = instance_color_and_flags(instance_id);
#endif
  vec4 emission = vec4(0.0, 0.0, 0.0, 1.0);
#ifdef EMISSION
  emission = texelFetch(u_emission, pixel, 0);
  emission.rgb *= u_factors.y * texelFetch(u_emission_tints, table_texel(instance_id), 0).rgb;
#endif
  float opacity = 1.0;
#ifdef TRANSPARENT
  opacity = emission.a;
#endif
#ifdef MATERIALS
  vec4 packed_bsdf = texelFetch(u_bsdf, pixel, 0);
  PixelBsdf bsdf = pixel_bsdf_unpacked(packed_bsdf);
#ifdef OVER_FILM
#ifndef EMISSION
  /* A black surface adds no more than the background does, so the position need not be read. */
  is_surface = dot(packed_bsdf, vec4(1.0)) > 0.0;
#endif
#endif
#else
  PixelBsdf bsdf;
  bsdf.diffuse = instance.rgb * opacity;
  bsdf.specular = vec3(0.0);
  bsdf.traced = bsdf.transmission = bsdf.transparency = 0.0;
#endif
#ifdef COLORS
  vec4 colors = texelFetch(u_colors, pixel, 0);
  bsdf.diffuse = colors.a > 0.0 ? colors.rgb / colors.a : bsdf.diffuse;
#endif

  /* 2. The light. A weaker shadow gives back some of the light that it took. */
#ifdef FILLS
  LightSum light = light_sum(pixel, 1.0, is_surface);
#else
  LightSum light = light_sum(pixel, lack.x, is_surface);
#endif
  vec3 direct = light.direct.rgb + (1.0 - strength) * max(light.direct.a - luminance(light.direct.rgb), 0.0);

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
  vec3 specular = vec3(0.0);
#ifdef LIT
#ifdef OVER_FILM
  opacity = 0.0;
#endif
  if ((int(instance.w) & FLAG_CATCHER) == 0 && is_surface) {
    o_color = vec4(clamped(bsdf.diffuse * direct) + bsdf.diffuse * light.bounce + clamped(emission.rgb), opacity);
    specular = light_specular(light, bsdf.specular, pixel_traced_albedo(bsdf));
  }
#endif

  /* 4. What lies behind. */
#ifdef TRANSPARENT
  vec4 behind = texelFetch(u_behind, pixel, 0);
  o_color += (1.0 - opacity) * behind;
  o_color = transparent_opacity(pixel, texelFetch(u_solid, pixel, 0)) < 0.0 ? behind : o_color;
#else
  o_color = is_surface ? o_color : vec4(0.0);
#ifndef OVER_FILM
  vec3 clear = vec3(1.0 - o_color.a);
#ifdef CLEAR
  clear = position.w > 0.0 && bsdf.transparency > 0.0 ? min(texelFetch(u_clear, pixel, 0).rgb, 1.0) : clear;
  o_color.a = 1.0 - dot(clear, vec3(1.0 / 3.0));
#endif
  vec4 sky = vec4(0.0, 0.0, 0.0, u_sky_color.a);
  if (brightest(clear) > 0.0) {
    sky = sky_behind();
  }
#ifdef MATERIALS
  /* A holdout has a position and no instance. It cuts out the world too. */
  sky *= float(position.w > 0.0 || dot(position.xyz, position.xyz) == 0.0);
#endif
  o_color += vec4(clamped(clear * sky.rgb), (1.0 - o_color.a) * sky.a);
#endif
#ifdef LAMPS
  o_color.rgb += clamped(texelFetch(u_lamps, pixel, 0).rgb);
#endif
#endif
#ifdef FILLS
  o_color *= lack.x;
#endif
  o_color = clamp(o_color + vec4(specular * lack.y, 0.0), -u_factors.w, u_factors.w);
}
