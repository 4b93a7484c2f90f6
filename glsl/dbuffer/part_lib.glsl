/* Assumption 1: an edge divides the light by one straight line. */

#include "lib/math_lib.glsl"

/* The part of the light on one side of a straight line. */
struct Part {
  float share;
  vec2 side; /* unit, in the disc's axes */
};

Part part_of(float share, vec2 side)
{
  Part part;
  part.share = share;
  part.side = side;
  return part;
}

Part part_rest(Part part)
{
  return part_of(1.0 - part.share, -part.side);
}

/* What two parts have in common. It is exact for parallel lines, and for lines through the centre. */
Part part_both(Part a, Part b)
{
  float turn = asin(clamp(dot(a.side, b.side), -1.0, 1.0)) * 2.0 / PI;
  float parallel = turn > 0.0 ? min(a.share, b.share) : max(a.share + b.share - 1.0, 0.0);
  vec2 side = a.side * (1.0 - a.share) + b.side * (1.0 - b.share);
  return part_of(mix(a.share * b.share, parallel, abs(turn)), side / max(length(side), 1e-9));
}

Part part_either(Part a, Part b)
{
  return part_rest(part_both(part_rest(a), part_rest(b)));
}

/* Equation 3: where the line lies, from 0 with all of the light hidden to 1. With the distances d of the receiver, s of
 * the silhouette and v of the wall, the umbra's branch is t = s (d - v) / (2 v (d - s)). Divided through by s v d, that
 * is (1/v - 1/d) / (2 (1/s - 1/d)). So it takes the wall's and the silhouette's closeness less the receiver's. */
float part_line(float wall, float silhouette, bool is_umbra)
{
  float t = wall / (2.0 * max(silhouette, 1e-9));
  return saturated(is_umbra ? t : 1.0 - t);
}

/* Equation 4. */
float part_share(float t)
{
  return t * t * (3.0 - 2.0 * t);
}
