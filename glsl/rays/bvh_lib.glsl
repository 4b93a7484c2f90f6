/* A ray through the BVH of instances, and through the BVH of each mesh that it meets.
 *
 * Both list their nodes depth first, so there is no stack to overflow: a hit goes on with the next texel, and a miss
 * jumps over all that lies below.
 *
 *   node      the lowest corner and the length of that jump; the highest corner, and 2, or in a leaf less than 1:
 *             a quad's material slot, over the most there can be
 *   quad      corners a, b, c and d in three texels, for the triangles abc and acd; their packed normals if the mesh
 *             is smooth; four more texels for each layer that its graphs read
 *   instance  three rows of its inverse matrix, each with a coordinate of its origin; the texels at which its mesh's
 *             BVH starts and ends; its id, its first material, its flags and its count of layers
 *
 * A ray that wants the nearest face has its t_max shrink to it. Any other ends at the first solid one that it finds. */

#include "lib/math_lib.glsl"
#include "rays/quad_lib.glsl"
#ifdef LINKED
#include "lib/link_lib.glsl"
#endif
#ifdef ALPHA
#include "nodes/program_lib.glsl"

uniform int u_most_layers;
#endif

uniform sampler2D u_tlas;
uniform int u_tlas_end;

/* float32 loses this share of a coordinate's size on the way to a triangle's plane. */
#define PLANE_ROUNDING 4e-7
#define BOX_ROUNDING 1.000001
#define MAX_STEPS 60000

/* These values of a ray's `chance` are no random numbers. */
#define STOPS_AT_SOLID 1.0
#define STOPS_AT_HALF_OPAQUE 1.5
#define STOPS_AT_FAINTEST 1.996
#define STOPS_AT_ANY 3.0

struct Ray {
  vec3 origin;
  vec3 direction;
  float t_max;    /* It is in lengths of the direction. */
  int flag;       /* Only instances that have it are met. */
  int path;       /* The Light Path node gets these two. */
  ivec4 depths;
  vec3 tint;      /* This share of the light gets there. */
  bool is_open;   /* Some still does. */
  float t_blocker; /* The last face that took any of it was this far. It is zero if none did. */
  int layers;     /* It has met this many alpha-blended faces. */
  int steps_left; /* The thread may visit this many more nodes. It is negative once the ray has given up. */
  bool wants_nearest;
  float chance;   /* This random number decides which alpha-blended faces such a ray stops at. */
  ivec3 nearest;  /* It holds the texels of that face's instance and quad, and 1 for the quad's second triangle. */
  vec4 only;      /* With LOCAL, only the object with this origin and random number is met, unless that is negative. */
};

#ifdef COUNTS_STRANDS
/* A shadow ray passes this many faces of hair, and counts them. */
int bvh_most_crossings;
int bvh_crossings;
#endif

struct Crossing {
  float t; /* It is negative if there is none. */
  bool is_second;
  int count; /* A folded quad can be crossed twice. */
};

/* Returns a shadow ray, but for where it goes. */
Ray bvh_ray()
{
  Ray ray;
  ray.flag = FLAG_CASTS;
  ray.path = PATH_SHADOW;
  ray.depths = ivec4(1, 0, 0, 0);
  ray.tint = vec3(1.0);
  ray.steps_left = MAX_STEPS;
  ray.wants_nearest = false;
  ray.chance = STOPS_AT_SOLID;
  ray.nearest = ivec3(0);
  ray.only = vec4(-1.0);
  return ray;
}

/* Makes a shadow ray stop at whatever a diffuse ray would. Cycles finds an UNSAMPLED sky by such rays alone. */
void bvh_make_diffuse(inout Ray ray)
{
  ray.flag = FLAG_DIFFUSE;
  ray.path = PATH_DIFFUSE | PATH_REFLECTION;
}

vec3 bvh_inverse(vec3 direction)
{
  return 1.0 / mix(direction, vec3(1e-18), lessThan(abs(direction), vec3(1e-18)));
}

/* Moves `at` past one node, unless that is a leaf which the ray meets: then it returns the leaf's length.
 *
 * Staying there matters. Mesa 22 goes on computing for threads that have left a loop, and hands on what it got last. */
int bvh_step(vec4 low, vec4 high, vec3 origin, vec3 per_step, float t_max, inout int at)
{
  vec3 a = (low.xyz - origin) * per_step;
  vec3 b = (high.xyz - origin) * per_step;
  vec3 near = mix(a, b, lessThan(per_step, vec3(0.0)));
  vec3 far = mix(b, a, lessThan(per_step, vec3(0.0)));
  bool is_hit = max(max(near.x, near.y), max(near.z, 0.0)) <= min(min(far.x, far.y), min(far.z, t_max)) * BOX_ROUNDING;
  at += is_hit ? int(high.w) : int(low.w);
  return is_hit && high.w < 1.0 ? int(low.w) : 0;
}

/* Which side of the edge the ray passes. Swapping the ends negates it exactly, so no ray slips between two faces. */
float bvh_side(vec3 p, vec3 q, vec3 direction)
{
  return dot(cross(q - p, q + p), direction);
}

/* How far along the ray the triangle is, or a negative number. Corners are relative to the ray's origin, and `size`
 * is that of the numbers which that origin came from.
 *
 * A plane that passes through either end of the ray, to within rounding, is not hit. That leaves out the face that
 * the ray starts on, with no length in metres. */
float bvh_triangle(vec3 a, vec3 b, vec3 c, vec3 sides, vec3 size, vec3 direction, float t_max)
{
  vec3 N = cross(b - a, c - a);
  float speed = dot(N, direction);
  float height = dot(N, a) * sign(speed);
  float rounding = PLANE_ROUNDING * dot(abs(N), abs(a) + size);
  bool is_inside = min(min(sides.x, sides.y), sides.z) >= 0.0 || max(max(sides.x, sides.y), sides.z) <= 0.0;
  return is_inside && height > rounding && height + rounding < abs(speed) * t_max ? height / abs(speed) : -1.0;
}

Crossing bvh_quad(int at, vec3 origin, vec3 size, vec3 direction, float t_max)
{
  vec4 x = texelFetch(u_blases, table_texel(at), 0);
  vec4 y = texelFetch(u_blases, table_texel(at + 1), 0);
  vec4 z = texelFetch(u_blases, table_texel(at + 2), 0);
  vec3 a = x.xyz - origin;
  vec3 b = vec3(x.w, y.xy) - origin;
  vec3 c = vec3(y.zw, z.x) - origin;
  vec3 d = z.yzw - origin;
  float diagonal = bvh_side(c, a, direction);
  vec3 one = vec3(bvh_side(b, c, direction), diagonal, bvh_side(a, b, direction));
  vec3 two = vec3(bvh_side(c, d, direction), bvh_side(d, a, direction), -diagonal);
  float first = bvh_triangle(a, b, c, one, size, direction, t_max);
  float second = bvh_triangle(a, c, d, two, size, direction, t_max);
  bool is_second = first < 0.0 || (second >= 0.0 && second < first);
  Crossing hit;
  hit.t = is_second ? second : first;
  hit.is_second = is_second;
  hit.count = min(first, second) >= 0.0 && diagonal != 0.0 ? 2 : 1;
  return hit;
}

/* Returns what a face that was crossed lets through. */
vec3 bvh_passes(Crossing hit, int at, vec3 lP, ivec4 tags, inout Ray ray)
{
#ifdef ALPHA
  float bulge = 0.0;
  Point p = quad_point(at, hit.is_second, tags, lP, ray.direction, hit.t, 0.0, bulge);
  p.path = ray.path;
  p.depths = ray.depths;
  ivec2 program = ivec2(program_texel(tags.y + MATERIAL_TEXELS * quad_slot(at)).xy);
  program_run(ROLE_ALPHA, program, true, p);
  vec3 passes = max(program_output(program, 0), 0.0);
  ray.layers += ray.wants_nearest ? 0 : hit.count;
  return ray.layers > u_most_layers ? vec3(0.0) : hit.count == 2 && !ray.wants_nearest ? passes * passes : passes;
#else
  return vec3(0.0);
#endif
}

/* A ray that wants the nearest face passes one with this probability. What is left of a tint is a lobe of its BSDF. */
float bvh_pass_probability(vec3 transparency)
{
  return min(-brightest(-transparency), 1.0);
}

void bvh_meet(Crossing hit, int leaf, int at, vec3 lP, ivec4 tags, inout Ray ray)
{
  vec3 passes = bvh_passes(hit, at, lP, tags, ray);
#ifdef COUNTS_STRANDS
  bvh_crossings += (tags.z & IS_HAIR) != 0 ? hit.count : 0;
  passes = (tags.z & IS_HAIR) != 0 ? vec3(float(bvh_crossings <= bvh_most_crossings)) : passes;
#endif
  if (ray.wants_nearest) {
    float chance = ray.chance >= 1.0 ? ray.chance - 1.0 : fract(ray.chance * float(17 + (at + leaf) % 1021));
    bool stops = bvh_pass_probability(passes) <= chance;
    ray.t_max = stops ? hit.t : ray.t_max;
    ray.nearest = stops ? ivec3(leaf, at, int(hit.is_second)) : ray.nearest;
  }
  else {
    ray.tint *= passes;
    ray.is_open = dot(ray.tint, ray.tint) > 0.0;
    ray.t_blocker = hit.t;
  }
}

void bvh_instance(int leaf, inout Ray ray)
{
  vec4 x = texelFetch(u_tlas, table_texel(leaf), 0);
  vec4 y = texelFetch(u_tlas, table_texel(leaf + 1), 0);
  vec4 z = texelFetch(u_tlas, table_texel(leaf + 2), 0);
  ivec4 span = ivec4(texelFetch(u_tlas, table_texel(leaf + 3), 0));
  ivec4 tags = ivec4(texelFetch(u_tlas, table_texel(leaf + 4), 0));
  mat3 to_mesh = mat3(x.xyz, y.xyz, z.xyz);
  vec3 origin = (ray.origin - vec3(x.w, y.w, z.w)) * to_mesh;
  vec3 size = (abs(ray.origin) + abs(vec3(x.w, y.w, z.w))) * mat3(abs(x.xyz), abs(y.xyz), abs(z.xyz));
  vec3 direction = ray.direction * to_mesh;
  vec3 per_step = bvh_inverse(direction);
  int at = span.x + span.y * TABLE_WIDTH;
  int end = span.z + span.w * TABLE_WIDTH;
#ifdef LINKED
  if (!link_admits(tags.x)) {
    return;
  }
#endif
#ifdef LOCAL
  if (ray.only.w >= 0.0 && any(notEqual(ray.only, vec4(x.w, y.w, z.w, instance_info(tags.x).x)))) {
    return;
  }
#endif
  if ((tags.z & ray.flag) == 0) {
    return;
  }
  do {
    int found;
    Crossing hit;
    hit.t = -1.0;
#ifdef ALPHA
    /* Graphs are costly, and Mesa would run them for every quad that is tested unless they stood outside its loop. */
    bool goes_on;
    do {
#endif
      do {
        vec4 low = texelFetch(u_blases, table_texel(at), 0);
        found = bvh_step(low, texelFetch(u_blases, table_texel(at + 1), 0), origin, per_step, ray.t_max, at);
        ray.steps_left--;
      } while (found == 0 && at < end);
      if (found > 0) {
        hit = bvh_quad(at + 2, origin, size, direction, ray.t_max);
      }
#ifdef ALPHA
      goes_on = found > 0 && at < end && hit.t < 0.0;
      at += goes_on ? found : 0;
    } while (goes_on && at < end && ray.steps_left > 0);
    found = int(texelFetch(u_blases, table_texel(at), 0).w);
    hit = bvh_quad(at + 2, origin, size, direction, ray.t_max);
    found = ray.steps_left > 0 ? found : 0;
#endif
    if (found > 0 && at < end) {
      if (hit.t >= 0.0) {
        bvh_meet(hit, leaf, at + 2, origin + direction * hit.t, tags, ray);
      }
      at += found;
    }
  } while (at < end && ray.is_open && ray.steps_left > 0);
  /* Mesa may also have ended the loop, at its own limit. */
  ray.steps_left = at < end && ray.is_open ? -1 : ray.steps_left;
}

void bvh_trace(inout Ray ray)
{
  vec3 per_step = bvh_inverse(ray.direction);
  int at = 0;
  ray.is_open = ray.tint.g > 0.0;
  ray.layers = 0;
  ray.t_blocker = 0.0;
  if (u_tlas_end > 0 && ray.is_open) {
    do {
      int found;
      do {
        vec4 low = texelFetch(u_tlas, table_texel(at), 0);
        found = bvh_step(low, texelFetch(u_tlas, table_texel(at + 1), 0), ray.origin, per_step, ray.t_max, at);
        ray.steps_left--;
      } while (found == 0 && at < u_tlas_end);
      if (found > 0 && at < u_tlas_end) {
        bvh_instance(at + 2, ray);
        at += found;
      }
    } while (at < u_tlas_end && ray.is_open && ray.steps_left > 0);
  }
  ray.steps_left = at < u_tlas_end && ray.is_open ? -1 : ray.steps_left;
}
