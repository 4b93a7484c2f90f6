/* Writes the film as another view sees it, and how far it can be trusted there.
 *
 * Diffuse light is where the surface was. A reflection is where its image behind the surface was, if that is flat, and
 * else where the surface was. It holds if the film's ray there went to the point that this pixel's goes to.
 *
 * Where the geometry has changed the film is DISPUTED, and dispute_frag weighs it. */

#include "film/root_lib.glsl"
#include "film/viewpoint_lib.glsl"
#include "lib/camera_lib.glsl"
#include "lib/table_lib.glsl"

uniform sampler2D u_surfaces; /* viewpoint_frag wrote it, for the camera of camera_lib. */
uniform sampler2D u_motion;   /* With MOVED, it has three rows for each instance id, which take it back to where it was. */
uniform sampler2D u_bsdf;
uniform sampler2D u_total;    /* With SPECULAR, it lacks that part, and both are roots. */
uniform sampler2D u_specular;
uniform sampler2D u_then;     /* It is a draft of the film's own frame. */
uniform mat4 u_to_film;       /* It takes a point to homogeneous pixels of the film, with its depth there in z. */
uniform vec4 u_film_pixel_size;
uniform vec4 u_eye;
uniform vec4 u_changed;       /* Outside these two corners, each pixel shows what it does in the film. */
uniform float u_largest;      /* The target holds no larger value. */

out vec4 o_carried;
/* These shares of the diffuse light and of the rest must be estimated afresh. Then comes the larger of them. */
out vec4 o_lack;
#ifdef DISPUTED
out vec4 o_then; /* The film's trust is in alpha. */
#endif

/* The film is too coarse where its pixels look between these two times as large as the view's. */
#define MAGNIFIED vec2(1.6, 2.6)
/* Even at a grazing angle, a surface lies within this many pixels of the depth that the film has for it. */
#define DEEPEST 77.0
/* From this angle of the view's turn on, a round object's silhouette is looked for, over this many pixels. */
#define ROLLING 0.04
#define MOST_ROLLED 4

vec4 film_surface(vec2 place)
{
  return texelFetch(u_surfaces, ivec2(clamp(place, vec2(0.0), vec2(textureSize(u_surfaces, 0) - 1))), 0);
}

bool film_holds(vec2 place)
{
  return all(greaterThan(place, vec2(0.0))) && all(lessThan(place, vec2(textureSize(u_surfaces, 0))));
}

/* Tells if the film's pixel shows a surface of about that depth, with none in front beside it. */
bool film_is_inside(vec2 place, float depth, float width)
{
  vec4 surface = film_surface(place);
  return surface.x == surface.y && abs(surface.y - depth) < DEEPEST * width;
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

/* Takes a point or a direction back to where its instance was. */
vec3 moved_back(vec3 v, float w, vec4 position)
{
#ifdef MOVED
  ivec2 texel = table_texel(4 * max(int(position.w) - 1, 0));
  v = vec4(v, w) * mat3x4(texelFetch(u_motion, texel, 0), texelFetch(u_motion, texel + ivec2(1, 0), 0), texelFetch(u_motion, texel + ivec2(2, 0), 0));
#endif
  return v;
}

/* Places and lacks are for the diffuse light, and then for the rest. */
struct Lookup {
  vec4 places;
  vec2 lack;
  bool is_surface;
};

/* Most pixels lie well inside a surface that the film shows, with no reflection that has moved. It tells if this does. */
bool look_up_quickly(ivec2 pixel, vec4 position, inout Lookup lookup)
{
  vec3 P = moved_back(position.xyz, 1.0, position);
  vec3 found = film_place(P);
  vec4 surface = film_surface(found.xy);
  float width = abs(dot(u_film_pixel_size, vec4(P, 1.0)));
  float own_width = abs(dot(u_pixel_size, vec4(position.xyz, 1.0)));
  float turn = distance(unit(moved_back(u_eye.xyz - position.xyz * u_eye.w, 0.0, position)), unit(u_camera[3].xyz - P * u_camera[3].w));
  vec2 steps = vec2(0.0); /* A neighbour is up to this much nearer, and up to this much further. */
  for (int side = 0; side < 4; side++) {
    ivec2 way = side < 2 ? ivec2(2 * side - 1, 0) : ivec2(0, 2 * side - 5);
    vec4 other = texelFetch(u_position, clamp(pixel + way, ivec2(0), textureSize(u_position, 0) - 1), 0);
    steps = max(steps, vec2(1.0, -1.0) * (viewpoint_depth(position) - viewpoint_depth(other)));
  }
  lookup.places = found.xyxy;
  lookup.is_surface = position.w > 0.0;
  if (steps.x > SILHOUETTE * own_width) {
    return false;
  }
  /* A pixel that the film is nowhere near to showing is as quickly done. */
  bool is_lost = !lookup.is_surface || !film_holds(found.xy) || abs(surface.x - found.z) > DEEPEST * width;
  lookup.lack = vec2(float(is_lost));
  bool is_inside = steps.y < SILHOUETTE * own_width && surface.x == surface.y && abs(surface.x - found.z) < SILHOUETTE * width;
  return is_lost || (is_inside && width < 1.25 * own_width && turn < TURN_STEP * floor(surface.w));
}

void look_up(ivec2 pixel, vec4 own_position, inout Lookup lookup)
{
  /* 1. The surface that the pixel moves with, where it was. */
  ivec2 front = viewpoint_front(pixel, own_position, texelFetch(u_normal, pixel, 0).xyz);
  bool is_beside = any(notEqual(front, ivec2(0)));
  ivec2 shown = clamp(pixel + front, ivec2(0), textureSize(u_position, 0) - 1);
  vec4 position = texelFetch(u_position, shown, 0);
  vec3 P = moved_back(position.xyz, 1.0, position);
  vec3 N = unit(moved_back(texelFetch(u_normal, shown, 0).xyz, 0.0, position));
  vec3 V = unit(moved_back(u_eye.xyz - position.xyz * u_eye.w, 0.0, position));
  float own_width = abs(dot(u_pixel_size, vec4(position.xyz, 1.0)));
  float depth = viewpoint_depth(position);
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
  /* A silhouette of this view may lie inside the object in the film. If the film's own is near, that stands for it. */
  if (is_beside && distance(V, film_V) > ROLLING) {
    for (int index = 0; index < MOST_ROLLED; index++) {
      place -= vec2(front) * float(film_is_inside(place, found.z, width));
    }
    is_found = is_found && !film_is_inside(place, found.z, width);
  }
  else if (is_beside) {
    is_found = is_found && abs(film_surface(place - vec2(front)).y - found.z) > 2.0 * width;
  }
  float magnified = width / own_width * sqrt(max(dot(N, V), 0.2) / max(cosine, 0.2));
  float trust = float(is_found && position.w > 0.0) * (1.0 - smoothstep(MAGNIFIED.x, MAGNIFIED.y, magnified));
  lookup.places = place.xyxy;
  lookup.lack = vec2(1.0 - trust);
  lookup.is_surface = position.w > 0.0;

  /* 3. The reflection. */
#ifdef SPECULAR
  PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_bsdf, shown, 0));
  float alpha = bsdf.roughness * bsdf.roughness;
  /* The image's own place tells its distance better than the surface's place does. */
  vec2 guess = film_place(P - V * film_beyond(depth, fract(surface.w))).xy;
  vec4 guessed = film_surface(guess);
  float parallax = fract(film_shows_plane(guess, guessed.x, P, N, width) ? guessed.w : surface.w);
  float beyond = film_beyond(depth, parallax);
  vec2 behind = film_place(P - V * beyond).xy;
  vec3 target = P + reflect(-V, N) * (beyond + 4.0 * width);
  float turn = distance(V, film_V);
  float share = viewpoint_specular_share(bsdf);
  vec2 misses = vec2(turn * (1.0 - parallax), film_miss(behind, P, N, target, width));
  bool is_image = misses.y < misses.x && misses.x > 0.1 * alpha && !is_beside && share > 0.0;
  lookup.places.zw = is_image ? behind : place;
  float miss = (is_image ? misses.y : misses.x) / (LEAST_MISS + alpha);
  float turned = max(1.0 - smoothstep(TURNED.x, TURNED.y, turn), smoothstep(0.3, 0.5, alpha));
  /* A faint lobe's error hardly shows, so it may miss by more. */
  miss *= min(2.0 * share, 1.0);
  lookup.lack.y = 1.0 - trust * (1.0 - smoothstep(1.0, 2.5, miss)) * (share > 0.0 ? turned : 1.0);
  /* At a mirror's silhouette the film's diffuse light covers only a part of the pixel, and the draft has no such parts. */
  lookup.lack.x = max(lookup.lack.x, lookup.lack.y * smoothstep(is_beside ? 0.2 : 0.7, is_beside ? 0.6 : 0.9, share));
#endif
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Lookup lookup;
  lookup.places = gl_FragCoord.xyxy;
  lookup.lack = vec2(0.0);
  lookup.is_surface = false;
  if (all(greaterThan(gl_FragCoord.xy, u_changed.xy)) && all(lessThan(gl_FragCoord.xy, u_changed.zw))) {
    vec4 position = texelFetch(u_position, pixel, 0);
    if (!look_up_quickly(pixel, position, lookup)) {
      look_up(pixel, position, lookup);
    }
  }
  /* The target has eight bits, and the two parts must add up. The background needs no light, so it is not wanted. */
  vec2 lack = floor(255.0 * lookup.lack + 0.5) / 255.0;
  o_lack = vec4(lack, lookup.is_surface ? largest(lack) : 0.0, 0.0);
  vec4 places = lookup.places / vec2(textureSize(u_total, 0)).xyxy;
  vec2 trust = 1.0 - lack;
#ifdef DISPUTED
  o_then = vec4(textureLod(u_then, places.xy, 0.0).rgb, trust.x);
  trust = vec2(1.0);
  places = places.xyxy;
#endif
  o_carried = vec4(0.0);
  if (trust.x + trust.y > 0.0) {
#ifdef SPECULAR
    o_carried = trust.x * root_undone(textureLod(u_total, places.xy, 0.0)) + trust.y * root_undone(textureLod(u_specular, places.zw, 0.0));
#else
    o_carried = trust.x * textureLod(u_total, places.xy, 0.0);
#endif
    o_carried = clamp(o_carried, -u_largest, u_largest);
  }
}
