/* Finds where the film shows each pixel of another view, and how far it can be trusted there.
 *
 * Diffuse light is where the surface was. A reflection is where its image behind the surface was, if that is flat, and
 * else where the surface was. It holds if the film's ray there went to the point that this pixel's goes to. */

#include "bsdf/pixel_lib.glsl"
#include "film/viewpoint_lib.glsl"
#include "lib/camera_lib.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_surfaces; /* viewpoint_frag wrote it, for the camera of camera_lib. */
uniform sampler2D u_motion;   /* With MOVED, it has three rows for each instance id, which take it back to where it was. */
uniform sampler2D u_bsdf;
uniform mat4 u_to_film;       /* It takes a point to homogeneous pixels of the film, with its depth there in z. */
uniform vec4 u_film_pixel_size;
uniform vec4 u_eye;

out vec4 o_places; /* They are in the film's pixels, for the diffuse light and for the rest. */
/* These shares of the two must be estimated afresh. Then comes the larger of them. */
out vec4 o_lack;

/* The film is too coarse where its pixels look between these two times as large as the view's. */
#define MAGNIFIED vec2(1.6, 2.6)
/* A mirror's ray may miss by this angle. */
#define LEAST_MISS 0.015
/* A reflection is given up between these angles of the view's turn, as its Fresnel term has changed. */
#define TURNED vec2(0.35, 0.6)
/* Below this cosine to the film's eye, a depth tells too little, so the normals must agree too. */
#define GRAZING 0.3

vec4 film_surface(vec2 place)
{
  return texelFetch(u_surfaces, ivec2(clamp(place, vec2(0.0), vec2(textureSize(u_surfaces, 0) - 1))), 0);
}

bool film_holds(vec2 place)
{
  return all(greaterThan(place, vec2(0.0))) && all(lessThan(place, vec2(textureSize(u_surfaces, 0))));
}

vec3 film_place(vec3 P)
{
  vec4 projected = u_to_film * vec4(P, 1.0);
  return projected.w > 0.0 ? vec3(projected.xy / projected.w, projected.z) : vec3(-1e6);
}

/* Returns the point that the film's pixel showed, which had that depth. */
vec3 film_point(vec2 place, float depth)
{
  CameraRay ray = camera_ray(floor(place) + 0.5);
  return ray.origin + ray.direction * (ray.t_max * (depth - u_camera[0].w) / (u_camera[1].w - u_camera[0].w));
}

/* Tells if the film's pixel, which had that depth, showed the plane through P. */
bool film_shows_plane(vec2 place, float depth, vec3 P, vec3 N, float width)
{
  return depth < FAR && abs(dot(film_point(place, depth) - P, N)) < 2.0 * width;
}

/* Returns how far behind a surface at this depth its image lies. */
float film_beyond(float depth, float parallax)
{
  return depth * (1.0 / max(parallax, 0.01) - 1.0);
}

/* Returns the angle by which the film's reflected ray at this place missed the target. */
float film_miss(vec2 place, vec3 P, vec3 N, vec3 target, float width)
{
  vec4 surface = film_surface(place);
  vec3 start = film_point(place, surface.x);
  vec3 R = reflect(camera_ray(place).direction, normal_unpacked(surface.z));
  bool is_alike = film_holds(place) && film_shows_plane(place, surface.x, P, N, width);
  return is_alike ? distance(R, unit(target - start)) : 2.0;
}

void main()
{
  /* 1. The surface that the pixel moves with, where it was. */
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  ivec2 front = viewpoint_front(pixel, texelFetch(u_position, pixel, 0), texelFetch(u_normal, pixel, 0).xyz);
  bool is_beside = any(notEqual(front, ivec2(0)));
  ivec2 shown = clamp(pixel + front, ivec2(0), textureSize(u_position, 0) - 1);
  vec4 position = texelFetch(u_position, shown, 0);
  vec3 P = position.xyz;
  vec3 N = texelFetch(u_normal, shown, 0).xyz;
  vec3 V = unit(u_eye.xyz - P * u_eye.w);
  float own_width = abs(dot(u_pixel_size, vec4(P, 1.0)));
  float depth = viewpoint_depth(position);
#ifdef MOVED
  ivec2 texel = table_texel(4 * max(int(position.w) - 1, 0));
  mat3x4 back = mat3x4(texelFetch(u_motion, texel, 0), texelFetch(u_motion, texel + ivec2(1, 0), 0), texelFetch(u_motion, texel + ivec2(2, 0), 0));
  P = vec4(P, 1.0) * back;
  N = unit(vec4(N, 0.0) * back);
  V = unit(vec4(V, 0.0) * back);
#endif
  vec3 found = film_place(P);
  vec2 place = found.xy - vec2(shown - pixel);
  vec3 film_V = unit(u_camera[3].xyz - P * u_camera[3].w);
  float width = abs(dot(u_film_pixel_size, vec4(P, 1.0)));
  float cosine = max(dot(N, film_V), 0.02);

  /* 2. The film must show that surface there. */
  float tolerance = width * (2.0 + 1.5 / cosine);
  vec4 surface = film_surface(place);
  bool is_found = abs(surface.x - found.z) < tolerance && film_holds(found.xy);
  is_found = is_found && (cosine > GRAZING || is_beside || dot(normal_unpacked(surface.z), N) > 0.7);
  /* A silhouette of this view may lie well inside the object in the film. */
  is_found = is_found && (!is_beside || abs(film_surface(place - vec2(front)).y - found.z) > 2.0 * width);
  float magnified = width / own_width * sqrt(max(dot(N, V), 0.2) / max(cosine, 0.2));
  float trust = float(is_found && position.w > 0.0) * (1.0 - smoothstep(MAGNIFIED.x, MAGNIFIED.y, magnified));
  o_places = place.xyxy;
  o_lack = vec4(1.0 - trust);

  /* 3. The reflection. */
#ifdef SPECULAR
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, shown, 0));
  float alpha = bsdf.roughness * bsdf.roughness;
  /* The image's own place tells its distance better than the surface's place does. */
  vec2 guess = film_place(P - V * film_beyond(depth, surface.w)).xy;
  vec4 guessed = film_surface(guess);
  float parallax = film_shows_plane(guess, guessed.x, P, N, width) ? guessed.w : surface.w;
  float beyond = film_beyond(depth, parallax);
  vec2 behind = film_place(P - V * beyond).xy;
  vec3 target = P + reflect(-V, N) * (beyond + 4.0 * width);
  float turn = distance(V, film_V);
  float others = luminance(bsdf.specular) + bsdf.transmission + bsdf.transparency;
  vec2 misses = vec2(turn * (1.0 - parallax), film_miss(behind, P, N, target, width));
  bool is_image = misses.y < misses.x && misses.x > 0.1 * alpha && !is_beside && others > 0.0;
  o_places.zw = is_image ? behind : place;
  float miss = (is_image ? misses.y : misses.x) / (LEAST_MISS + alpha);
  float turned = max(1.0 - smoothstep(TURNED.x, TURNED.y, turn), smoothstep(0.3, 0.5, alpha));
  /* A faint lobe's error hardly shows, so it may miss by more. */
  float share = others / (others + luminance(bsdf.diffuse) + 1e-4);
  miss *= min(2.0 * share, 1.0);
  o_lack.y = 1.0 - trust * (1.0 - smoothstep(1.0, 2.5, miss)) * (others > 0.0 ? turned : 1.0);
  /* At a mirror's silhouette the film's diffuse light covers only a part of the pixel, and the draft has no such parts. */
  o_lack.x = max(o_lack.x, o_lack.y * smoothstep(is_beside ? 0.2 : 0.7, is_beside ? 0.6 : 0.9, share));
#endif
  /* The background needs no light, so it does not count as wanted. */
  o_lack.z = position.w > 0.0 ? max(o_lack.x, o_lack.y) : 0.0;
}
