#define PI 3.14159265
#define FAR 1e18
#define GOLDEN 0.61803399
/* These steps make Roberts' R2 sequence. */
#define R2_STEPS vec2(0.75487767, 0.56984029)
/* Some GPUs round a half float down, which would turn all that is a hair under 1 into 0.9995. */
#define HALF_ROUNDING 1.0002

float saturated(float x)
{
  return clamp(x, 0.0, 1.0);
}

float luminance(vec3 color)
{
  return dot(color, vec3(0.2126, 0.7152, 0.0722));
}

float largest(vec2 v)
{
  return max(v.x, v.y);
}

float brightest(vec3 color)
{
  return max(color.r, max(color.g, color.b));
}

vec3 unit(vec3 v)
{
  return v * inversesqrt(max(dot(v, v), 1e-36));
}

/* Duff et al. 2017: two unit vectors at right angles to N and to each other. */
void tangents(vec3 N, out vec3 T, out vec3 B)
{
  float side = N.z >= 0.0 ? 1.0 : -1.0;
  float a = -1.0 / (side + N.z);
  float b = N.x * N.y * a;
  T = vec3(1.0 + side * N.x * N.x * a, side * b, -side * N.x);
  B = vec3(b, side + N.y * N.y * a, -N.y);
}

/* The PCG hash (Jarzynski and Olano 2020). */
uint pcg_hash(uint x)
{
  uint state = x * 747796405u + 2891336453u;
  uint word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
  return (word >> 22u) ^ word;
}

float hash_to_float(uint x)
{
  return float(pcg_hash(x) >> 8u) / 16777216.0;
}

/* Roberts' R2 sequence over the pixels: neighbours are far apart in value. */
float dither(vec2 pixel)
{
  return fract(dot(floor(pixel), R2_STEPS));
}

/* Returns a point of the unit square for each pixel. The points of any few neighbours cover the square evenly.
 *
 * They form a rank-1 lattice. Its generators were searched for, to leave the least noise after rays/blur_frag's passes. */
vec2 screen_lattice(ivec2 pixel)
{
  uvec2 bits = uint(pixel.x) * uvec2(1319585752u, 2311262304u) + uint(pixel.y) * uvec2(1987932957u, 992594086u) + 2147483648u;
  return vec2(bits >> 8u) / 16777216.0;
}

/* A pixel's place among any nine neighbours, from 0 to 8. */
float block_slot(ivec2 pixel)
{
  return float((pixel.x % 3) * 3 + (pixel.y + pixel.x) % 3);
}

/* Point `index` of `count` in a Fibonacci lattice over the square from -1 to 1. */
vec2 lattice(float index, float count)
{
  return vec2((index + 0.5) / count, fract(index * GOLDEN + 0.5)) * 2.0 - 1.0;
}

/* Rounds that square into a disc without trigonometry. The factor restores an even disc's second moments. */
vec2 rounded(vec2 p)
{
  return 0.9487 * p * sqrt(1.0 - 0.5 * p.yx * p.yx);
}

/* Blender's equirectangular layout, from 0 to 1. */
vec2 equirectangular(vec3 direction)
{
  float longitude = abs(direction.x) + abs(direction.y) > 1e-9 ? atan(direction.y, direction.x) : 0.0;
  return vec2(0.5 - longitude / (2.0 * PI), 0.5 + atan(direction.z, length(direction.xy)) / PI);
}

/* Black through purple and orange to white, brightening all the way. */
vec3 heat(float x)
{
  x = saturated(x);
  return clamp(vec3(1.6 * x, 1.7 * x * x - 0.3 * x, 1.3 * x - 1.1 * x * sin(PI * x * x) + 0.3 * sin(PI * x)), 0.0, 1.0);
}

/* Returns a dielectric's Fresnel reflectance for unpolarised light. `eta` is the far side's IOR over the near side's. */
float fresnel_dielectric(float cosine, float eta)
{
  float c = abs(cosine);
  float g = sqrt(max(eta * eta - 1.0 + c * c, 0.0));
  float a = (g - c) / (g + c);
  float b = (c * (g + c) - 1.0) / (c * (g - c) + 1.0);
  return g > 0.0 ? 0.5 * a * a * (1.0 + b * b) : 1.0;
}

/* Packs a unit vector into one float, as a point of the octahedron (Cigolle et al. 2014). Zero stands for no vector. */
float normal_packed(vec3 N)
{
  N /= max(abs(N.x) + abs(N.y) + abs(N.z), 1e-30);
  vec2 place = N.z >= 0.0 ? N.xy : (1.0 - abs(N.yx)) * (2.0 * step(0.0, N.xy) - 1.0);
  return dot(floor(2047.0 * place + 2048.5), vec2(1.0, 4096.0));
}

vec3 normal_unpacked(float code)
{
  float high = floor(code / 4096.0);
  vec2 place = (vec2(code - 4096.0 * high, high) - 2048.0) / 2047.0;
  float z = 1.0 - abs(place.x) - abs(place.y);
  return code == 0.0 ? vec3(0.0) : unit(vec3(place + min(z, 0.0) * (2.0 * step(0.0, place) - 1.0), z));
}
