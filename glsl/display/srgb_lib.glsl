vec3 srgb_to_linear(vec3 color)
{
  return mix(color / 12.92, pow((max(color, 0.0) + 0.055) / 1.055, vec3(2.4)), step(0.04045, color));
}

vec3 linear_to_srgb(vec3 color)
{
  return mix(12.92 * color, 1.055 * pow(max(color, 1e-9), vec3(1.0 / 2.4)) - 0.055, step(0.0031308, color));
}

/* Returns what to draw into Blender's overlay buffer for the screen to show a display value. Blender encodes that
 * buffer with a plain gamma of 2.2, which is far from the sRGB curve in deep shadows. */
vec3 display_to_overlay(vec3 color)
{
  return pow(max(color, 0.0), vec3(2.2));
}
