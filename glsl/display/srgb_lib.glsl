/* The overlay buffer takes linear values, and encodes them itself. */
vec3 srgb_to_linear(vec3 color)
{
  return mix(color / 12.92, pow((max(color, 0.0) + 0.055) / 1.055, vec3(2.4)), step(0.04045, color));
}
