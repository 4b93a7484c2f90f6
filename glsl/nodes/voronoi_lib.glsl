/* Worley's cells, with Quilez's smooth minimum and distance to the edge. Cycles' conventions are in its svm/voronoi.h.
 *
 * `cells` is the randomness, the smoothness and Minkowski's exponent. */

#include "nodes/noise_lib.glsl"

struct Worley {
  float gap;
  vec3 color;
  vec3 place;
};

/* Blender 5's hash: PCG in two or three dimensions (Jarzynski and Olano 2020), on signed integers. */
vec3 voronoi_pcg(ivec3 cell, int count)
{
  ivec3 v = cell * 1664525 + 1013904223;
  for (int turn = 0; turn < 2; turn++) {
    v.x += v.y * (count == 2 ? 1664525 : v.z);
    v.y += v.x * (count == 2 ? 1664525 : v.z);
    v.z += v.x * v.y;
    v = turn == 0 ? v ^ (v >> 16) : v;
  }
  return vec3(v & 0x7fffffff) / 2147483647.0;
}

float voronoi_length(vec3 v, int metric, float exponent)
{
  vec3 a = abs(v);
  float minkowski = pow(dot(pow(max(a, 1e-20), vec3(exponent)), vec3(1.0)), 1.0 / exponent);
  return metric == 0 ? length(a) : metric == 1 ? a.x + a.y + a.z : metric == 2 ? max(a.x, max(a.y, a.z)) : minkowski;
}

/* The point of one of the cells in a block of `side` cells each way. Its place is relative to p. */
Worley voronoi_point(vec3 p, int index, int side, vec3 cells, int count, int metric, int is_pcg)
{
  vec3 used = vec3(lessThan(ivec3(0, 1, 2), ivec3(count)));
  vec3 cell = (floor(p) + vec3(ivec3(index % side, index / side % side, index / (side * side)) - side / 2)) * used;
  cell = mix(cell, vec3(0.0), equal(cell, vec3(0.0))); /* The hash tells -0 from 0. */
  Worley point;
  point.color = is_pcg == 1 ? voronoi_pcg(ivec3(cell), 3) : noise_color(vec4(cell, 0.0), count);
  point.place = (cell - p + cells.x * (is_pcg == 1 ? voronoi_pcg(ivec3(cell), count) : point.color)) * used;
  point.gap = voronoi_length(point.place, metric, cells.z);
  return point;
}

/* `feature` is the nearest, the second nearest, the smooth nearest, or the distance to the edge. */
Worley voronoi_octave(vec3 p, vec3 cells, int count, int feature, int metric, int is_pcg)
{
  int side = feature == 2 ? 5 : 3;
  int block = count == 1 ? side : count == 2 ? side * side : side * side * side;
  Worley first;
  first.gap = 1e9;
  first.color = first.place = vec3(0.0);
  Worley second = first;
  for (int index = 0; index < block; index++) {
    Worley point = voronoi_point(p, index, side, cells, count, metric, is_pcg);
    if (feature == 2) {
      float share = smoothstep(0.0, 1.0, 0.5 + 0.5 * (first.gap - point.gap) / max(cells.y, 1e-9));
      float dent = cells.y * share * (1.0 - share);
      first.gap = (index == 0 ? point.gap : mix(first.gap, point.gap, share)) - dent;
      first.color = mix(first.color, point.color, share) - dent / (1.0 + 3.0 * cells.y);
      first.place = mix(first.place, point.place, share) - dent / (1.0 + 3.0 * cells.y);
    }
    else if (point.gap < first.gap) {
      second = first;
      first = point;
    }
    else if (point.gap < second.gap) {
      second = point;
    }
  }
  if (feature == 1) {
    return second;
  }
  first.gap = feature == 3 ? 1e9 : first.gap;
  for (int index = 0; index < (feature == 3 ? block : 0); index++) {
    vec3 place = voronoi_point(p, index, side, cells, count, metric, is_pcg).place;
    vec3 apart = place - first.place;
    first.gap = min(first.gap, dot(apart, apart) > 1e-4 ? 0.5 * dot(place + first.place, unit(apart)) : 1e9);
  }
  return first;
}

/* `part` is the distance, the colour, the position or W. */
vec3 node_voronoi(vec3 place, vec3 scale, vec3 octaves, vec3 given, int count, int feature, int metric, int is_normalised, int is_pcg, int part)
{
  vec3 used = vec3(lessThan(ivec3(0, 1, 2), ivec3(count)));
  vec3 cells = vec3(saturated(given.x), 0.5 * saturated(given.y), given.z);
  float detail = octaves.y > 0.0 ? clamp(octaves.x, 0.0, 15.0) : 0.0;
  float widest = 0.5 + 0.5 * cells.x;
  widest = feature == 3 ? widest : voronoi_length(widest * used, metric, cells.z) * (feature == 1 ? 2.0 : 1.0);
  float gap = feature == 3 ? 8.0 : 0.0;
  float total = 0.0;
  vec3 color = vec3(0.0);
  vec3 found = vec3(0.0);
  float size = 1.0;
  float amplitude = 1.0;
  for (float octave = 0.0; octave < detail + 1.0; octave += 1.0) {
    float weight = amplitude * min(detail + 1.0 - octave, 1.0);
    vec3 p = place * scale.x * size;
    Worley cell = voronoi_octave(p, cells, count, feature, metric, is_pcg);
    gap = feature == 3 ? mix(gap, min(gap, cell.gap / size), weight) : gap + weight * cell.gap;
    total = feature == 3 ? mix(total, 1.0 / size, weight) : total + weight;
    color += weight * cell.color;
    found = mix(found, (p + cell.place) * used / size, weight);
    size *= octaves.z;
    amplitude *= saturated(octaves.y);
  }
  found = scale.x == 0.0 ? vec3(0.0) : found / scale.x;
  vec4 sums = vec4(color, gap) / (is_normalised == 1 ? total * vec4(1.0, 1.0, 1.0, widest) : vec4(1.0));
  return part == 0 ? sums.www : part == 1 ? sums.xyz : part == 2 ? found : found.xxx;
}
