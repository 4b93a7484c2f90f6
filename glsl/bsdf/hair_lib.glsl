/* A strand of hair, after Chiang, Bitterli, Tappan and Burley 2016. Its four lobes are the light that is reflected (R),
 * that passes through (TT), that is reflected once inside (TRT), and all the rest. Its values include the cosine. */

#include "lib/math_lib.glsl"

struct Hair {
  mat3 axes;       /* They run along the strand, across it, and towards the eye. */
  float thickness; /* It is zero for any surface that is no hair. */
  vec3 absorption;
  float eta;
  float tilt;
  vec4 variances;  /* They are the lobes' along the strand, */
  float scale;     /* and this is their logistic distribution's around it. */
  float sine;      /* It is of the eye's angle to the plane across the strand. */
  float offset;    /* The ray met the strand here, from -1 at one edge to 1 at the other. */
};

/* The lobes' weights, and the angles by which they turn the light around the strand. */
struct HairLobes {
  mat4x3 weights;
  vec4 shares; /* They are sampled with these probabilities. */
  vec3 turns;
};

/* Equation 7. */
float hair_variance(float roughness)
{
  float beta = clamp(roughness, 1e-3, 1.0);
  float deviation = 0.726 * beta + 0.812 * beta * beta + 3.7 * pow(beta, 20.0);
  return deviation * deviation;
}

/* `shape` has the radial roughness, the coat and the tilt. */
Hair hair_of(vec3 strand, vec3 V, vec3 absorption, float roughness, float eta, vec3 shape)
{
  Hair hair;
  vec3 along = unit(strand);
  vec3 across = unit(cross(V, along));
  hair.axes = mat3(along, across, cross(along, across));
  hair.thickness = length(strand);
  hair.absorption = absorption;
  hair.eta = max(eta, 1.001);
  hair.tilt = -shape.z;
  hair.variances = vec4(hair_variance(roughness * (1.0 - saturated(shape.y))), hair_variance(roughness) * vec3(0.25, 4.0, 4.0));
  /* Equation 8. */
  float beta = clamp(shape.x, 1e-3, 1.0);
  hair.scale = sqrt(PI / 8.0) * (0.265 * beta + 1.194 * beta * beta + 5.372 * pow(beta, 22.0));
  hair.sine = clamp(dot(V, along), -1.0, 1.0);
  hair.offset = 0.0;
  return hair;
}

HairLobes hair_lobes(Hair hair)
{
  float cosine = sqrt(1.0 - hair.sine * hair.sine);
  float inner = hair.offset * cosine * inversesqrt(hair.eta * hair.eta - hair.sine * hair.sine);
  float chord = 2.0 * sqrt((1.0 - inner * inner) / (1.0 - hair.sine * hair.sine / (hair.eta * hair.eta)));
  vec3 left = exp(-hair.absorption * chord);
  float fresnel = min(fresnel_dielectric(cosine * sqrt(1.0 - hair.offset * hair.offset), hair.eta), 0.999);
  vec3 through = (1.0 - fresnel) * (1.0 - fresnel) * left;
  vec3 again = fresnel * left;
  HairLobes lobes;
  lobes.weights = mat4x3(vec3(fresnel), through, through * again, through * again * again / (1.0 - again));
  lobes.shares = vec3(0.2126, 0.7152, 0.0722) * lobes.weights;
  lobes.shares /= dot(lobes.shares, vec4(1.0)) + 1e-20;
  lobes.turns = vec3(0.0, 1.0, 2.0) * (2.0 * asin(inner) + PI) - 2.0 * asin(hair.offset);
  return lobes;
}

/* Returns the angles of the eye to the plane across the strand, as the scales of the cuticle tilt each lobe. */
vec4 hair_angles(Hair hair)
{
  return asin(hair.sine) + hair.tilt * vec4(-2.0, 1.0, 4.0, 0.0);
}

/* Returns each lobe's density along the strand (d'Eon et al. 2011). `sine` is that of the light's angle. */
vec4 hair_longitudinal(vec4 angles, vec4 variances, float sine)
{
  vec4 x = abs(cos(angles)) * sqrt(max(1.0 - sine * sine, 0.0)) / variances;
  /* This is Bessel's I0 over the exponential, by its series for a small argument and its asymptote for a large one. */
  vec4 q = min(0.25 * x * x, 4.0);
  vec4 series = (1.0 + q * (1.0 + q * (0.25 + q * (1.0 / 36.0 + q * (1.0 / 576.0 + q / 14400.0))))) * exp(-min(x, 4.0));
  vec4 large = max(x, 3.0);
  vec4 bessel = mix(series, (1.0 + (0.125 + 0.1 / large) / large) * inversesqrt(2.0 * PI * large), step(3.0, x));
  return bessel * exp(min(x - (sin(angles) * sine + 1.0) / variances, 0.0)) / (variances * (1.0 - exp(-2.0 / variances)));
}

/* Returns the density of a logistic distribution that is trimmed to one turn, at these angles from its peak. */
vec3 hair_azimuthal(vec3 angles, float scale)
{
  vec3 falloff = exp(-abs(angles - 2.0 * PI * floor(angles / (2.0 * PI) + 0.5)) / scale);
  return falloff / (scale * (1.0 + falloff) * (1.0 + falloff) * (1.0 - 2.0 / (1.0 + exp(min(PI / scale, 80.0)))));
}

/* Returns the angle around the strand from the eye to L. */
float hair_azimuth(Hair hair, vec3 L)
{
  return atan(dot(L, hair.axes[1]), dot(L, hair.axes[2]) + 1e-20);
}

/* Returns the value for L, and the density with which hair_sample goes there. */
vec4 hair_eval(Hair hair, vec3 L)
{
  HairLobes lobes = hair_lobes(hair);
  vec4 around = vec4(hair_azimuthal(hair_azimuth(hair, L) - lobes.turns, hair.scale), 0.5 / PI);
  vec4 densities = around * hair_longitudinal(hair_angles(hair), hair.variances, dot(L, hair.axes[0]));
  return vec4(lobes.weights * densities, dot(lobes.shares, densities));
}

/* Returns a direction, and the number of the lobe that `point.x` chose. */
vec4 hair_sample(Hair hair, vec2 point, float number)
{
  HairLobes lobes = hair_lobes(hair);
  vec4 starts = vec4(0.0, lobes.shares.x, lobes.shares.x + lobes.shares.y, 1.0 - lobes.shares.w);
  vec4 is_lobe = step(starts, point.xxxx) - vec4(step(starts.yzw, point.xxx), 0.0);
  float rest = clamp((point.x - dot(is_lobe, starts)) / max(dot(is_lobe, lobes.shares), 1e-9), 1e-5, 1.0);
  float variance = dot(is_lobe, hair.variances);
  float angle = dot(is_lobe, hair_angles(hair));
  float cosine = 1.0 + variance * log(rest + (1.0 - rest) * exp(-2.0 / variance));
  float sine = clamp(sqrt(max(1.0 - cosine * cosine, 0.0)) * cos(2.0 * PI * number) * abs(cos(angle)) - cosine * sin(angle), -1.0, 1.0);
  float tail = 1.0 / (1.0 + exp(min(PI / hair.scale, 80.0)));
  float share = clamp(mix(tail, 1.0 - tail, point.y), 1e-7, 1.0 - 1e-7);
  float azimuth = is_lobe.w > 0.5 ? 2.0 * PI * point.y : dot(is_lobe.xyz, lobes.turns) - hair.scale * log(1.0 / share - 1.0);
  return vec4(hair.axes * vec3(sine, sqrt(1.0 - sine * sine) * vec2(sin(azimuth), cos(azimuth))), dot(is_lobe, vec4(0.0, 1.0, 2.0, 3.0)));
}
