/* Images, which all lie in one atlas, and the ways to project them. */

#include "display/srgb_lib.glsl"
#include "nodes/point_lib.glsl"

uniform sampler2D u_images;

/* `extension` is repeat, extend, clip or mirror. */
vec4 image_texel(vec4 tile, vec2 texel, int extension)
{
  vec2 repeated = texel - tile.zw * floor((texel + 0.5) / tile.zw);
  vec2 twice = texel - 2.0 * tile.zw * floor((texel + 0.5) / (2.0 * tile.zw));
  vec2 at = extension == 0 ? repeated : extension == 3 ? min(twice, 2.0 * tile.zw - 1.0 - twice) : texel;
  vec2 inside = clamp(at, vec2(0.0), tile.zw - 1.0);
  return extension == 2 && any(notEqual(at, inside)) ? vec4(0.0) : texelFetch(u_images, ivec2(tile.xy + inside), 0);
}

/* `how` is the image's extension, and 1 if it is interpolated. */
vec4 image_sharp(vec4 tile, vec2 uv, vec2 how)
{
  vec2 place = uv * tile.zw - 0.5 * how.y;
  vec2 corner = floor(place);
  vec2 share = (place - corner) * how.y;
  int extension = int(how.x);
  vec4 below = mix(image_texel(tile, corner, extension), image_texel(tile, corner + vec2(1.0, 0.0), extension), share.x);
  vec4 above = mix(image_texel(tile, corner + vec2(0.0, 1.0), extension), image_texel(tile, corner + 1.0, extension), share.x);
  return mix(below, above, share.y);
}

#ifdef MIPMAPPED
/* A pixel's footprint may be this many times as long as the texels that it reads are wide. */
#define LONGEST_FOOTPRINT 3.0
/* A normal map's mean gives way to a random texel as its length drops between these shares. */
#define SHORTENED vec2(0.008, 0.03)
/* Between these counts of texels in a pixel, neighbours come to share none of the map's pattern. */
#define WIDE_FOOTPRINT vec2(12.0, 48.0)

/* The pixel's normal is a random texel with this probability. With a wide footprint it is up to twice that. */
float image_randomness;

/* Reads one of the mipmaps, from 1 on. They lie in a column to the right of the image. */
vec4 image_mipmap(vec4 tile, vec2 uv, float rung, int extension)
{
  vec2 size = floor(tile.zw * exp2(-rung));
  vec2 corner = tile.xy + vec2(tile.z, tile.w - floor(tile.w * exp2(1.0 - rung)));
  vec2 at = extension == 0 ? fract(uv) : extension == 3 ? 1.0 - abs(1.0 - 2.0 * fract(0.5 * uv)) : uv;
  vec4 color = textureLod(u_images, (corner + clamp(at * size, vec2(0.5), size - 0.5)) / vec2(textureSize(u_images, 0)), 0.0);
  return extension == 2 && any(notEqual(floor(uv), vec2(0.0))) ? vec4(0.0) : color;
}

/* Returns the mean over the pixel's footprint. */
vec4 image_filtered(vec4 tile, vec2 uv, vec2 how)
{
  int extension = int(how.x);
  vec2 across = dFdx(uv) * tile.zw;
  vec2 up = dFdy(uv) * tile.zw;
  vec2 major = dot(across, across) > dot(up, up) ? across : up;
  float minor = abs(across.x * up.y - across.y * up.x) / (length(major) + 1e-20);
  float last = floor(log2(min(tile.z, tile.w)) + 1e-4);
  float rung = clamp(log2(max(minor, length(major) / LONGEST_FOOTPRINT) + 1e-20), 0.0, last);
  vec2 aside = (length(major) - minor) / (3.0 * length(major) + 1e-20) * major / tile.zw;
  float coarser = max(min(floor(rung) + 1.0, last), 1.0);
  vec4 color = rung < 1.0 ? image_sharp(tile, uv, how) : image_mipmap(tile, uv, max(floor(rung), 1.0), extension);
  if (rung > 0.0) {
    color = mix(color, 0.5 * (image_mipmap(tile, uv + aside, coarser, extension) + image_mipmap(tile, uv - aside, coarser, extension)), fract(rung));
  }
  return color;
}
#endif

/* Its texels are its corner and size in the atlas, then its extension, and whether it is interpolated and sRGB. */
vec3 node_image(vec3 uv, int is_alpha, int at)
{
  vec4 tile = graph_texel(at);
  vec3 how = graph_texel(at + 1).xyz;
  vec4 color = image_sharp(tile, uv.xy, how.xy);
#ifdef MIPMAPPED
  /* A cut-out's mean would wear its leaves away. */
  color.rgb = image_filtered(tile, uv.xy, how.xy).rgb;
#endif
  return is_alpha == 1 ? vec3(color.a) : how.z > 0.5 ? srgb_to_linear(color.rgb) : color.rgb;
}

/* The mean of many normals reflects quite otherwise than they do. So as far as they differ within the pixel, it takes a
 * random one, and its light is filtered instead (Pharr, Wronski, Salvi and Fajardo 2024). */
vec3 node_normal_image(vec3 uv, int is_alpha, int at)
{
  vec3 mean = node_image(uv, is_alpha, at);
#ifdef MIPMAPPED
  vec2 jitter = screen_lattice(ivec2(gl_FragCoord.xy)) - 0.5;
  vec3 one = image_sharp(graph_texel(at), uv.xy + dFdx(uv.xy) * jitter.x + dFdy(uv.xy) * jitter.y, graph_texel(at + 1).xy).rgb;
  vec2 texels = graph_texel(at).zw;
  float footprint = max(length(dFdx(uv.xy) * texels), length(dFdy(uv.xy) * texels));
  float shortening = 1.0 - length(mean - 0.5) / max(length(one - 0.5), 0.5);
  float share = graph_texel(at + 1).z > 0.5 ? 0.0 : smoothstep(SHORTENED.x, SHORTENED.y, shortening) * saturated(footprint - 1.0);
  image_randomness = max(image_randomness, share * (1.0 + smoothstep(WIDE_FOOTPRINT.x, WIDE_FOOTPRINT.y, footprint)));
  mean = dither(gl_FragCoord.xy) < share ? one : mean;
#endif
  return mean;
}

#define node_in_unit_square(uv) vec3(float(all(equal(floor(uv.xy), vec2(0.0)))))

/* Returns the angle in turns, clockwise from +Y. */
float image_turn(vec2 v)
{
  return abs(v.x) + abs(v.y) > 0.0 ? 0.5 - atan(v.x, v.y) / (2.0 * PI) : 0.0;
}

vec3 node_sphere_uv(vec3 place)
{
  vec3 v = unit(place - 0.5);
  return vec3(image_turn(v.xy), 0.5 + atan(v.z, length(v.xy)) / PI, 0.0);
}

vec3 node_tube_uv(vec3 place)
{
  return vec3(image_turn(place.xy - 0.5), place.z, 0.0);
}

vec3 node_equirectangular_uv(vec3 direction)
{
  return vec3(equirectangular(direction), 0.0);
}

vec3 node_ies_uv(vec3 direction)
{
  return vec3(1.0 - image_turn(direction.xy), atan(length(direction.xy), -direction.z) / PI, 0.0);
}

vec3 node_box_uv(vec3 place, vec3 N, int axis)
{
  vec3 uv = axis == 0 ? vec3(place.yz, -N.x) : axis == 1 ? vec3(place.xz, N.y) : vec3(place.yx, N.z);
  return vec3(uv.z > 0.0 ? 1.0 - uv.x : uv.x, uv.y, 0.0);
}

/* One side alone near an axis, two near a plane of axes, and all three in the corner between. */
vec3 node_box_shares(vec3 normal, vec3 blend)
{
  vec3 N = abs(normal) / max(dot(abs(normal), vec3(1.0)), 1e-30);
  float width = max(blend.x, 1e-5);
  float limit = 0.5 * (1.0 + width);
  vec3 is_out = vec3(lessThan(N, (1.0 - limit) * (N.yzx + N.zxy)));
  vec3 lowest = N.z <= min(N.x, N.y) ? vec3(0.0, 0.0, 1.0) : N.x <= N.y ? vec3(1.0, 0.0, 0.0) : vec3(0.0, 1.0, 0.0);
  vec3 others = N * (1.0 - lowest);
  vec3 two = clamp((others / dot(others, vec3(1.0)) - 1.0 + limit) / width, 0.0, 1.0) * (1.0 - lowest);
  return dot(is_out, lowest) > 0.0 ? two : ((2.0 - limit) * N + limit - 1.0) / width;
}
