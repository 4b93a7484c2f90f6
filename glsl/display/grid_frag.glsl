/* The floor's grid and the axes, as sRGB and an opacity, wherever the G-buffer has no surface in front of them.
 *
 * A plane is a matrix. Its first three columns take a point of the screen, (x, y, 1) in normalised device coordinates,
 * to (u / w, v / w, depth, 1 / w), where u and v are the plane's own coordinates and w is that of clip space. Its last
 * column is the plane's equation, which is positive on the eye's side. */

uniform sampler2D u_position;
uniform mat4 u_floor;
uniform vec4 u_line_color;
uniform vec4 u_u_color; /* The floor's two axes have these colours. */
uniform vec4 u_v_color;
#ifdef UPRIGHT
uniform mat4 u_upright; /* The vertical axis is this plane's v axis. */
uniform vec4 u_upright_color;
#endif
uniform vec4 u_eye;
uniform vec4 u_pixel_size;
uniform vec2 u_spacing; /* It has the finest lines' distance, and the factor from each set of lines to the next. */

out vec4 o_color;

/* Lines that are nearer to one another than this many pixels have faded out. */
#define GRID_FINEST 4.0
/* Lines are this much lighter than the theme's colour, and the coarser ones twice as much. */
#define GRID_LIFT 0.04

struct PlanePoint {
  vec2 uv;
  vec2 footprint; /* One pixel spans this much of u and of v. */
  float visibility;
};

PlanePoint grid_plane_point(mat4 plane, vec4 surface)
{
  vec2 pixel_step = 2.0 / vec2(textureSize(u_position, 0));
  vec2 screen = gl_FragCoord.xy * pixel_step - 1.0;
  vec4 hit = plane[0] * screen.x + plane[1] * screen.y + plane[2];
  float w = 1.0 / max(hit.w, 1e-12);
  PlanePoint point;
  point.uv = hit.xy * w;
  vec2 along_x = (plane[0].xy - point.uv * plane[0].w) * (w * pixel_step.x);
  vec2 along_y = (plane[1].xy - point.uv * plane[1].w) * (w * pixel_step.y);
  point.footprint = max(abs(along_x) + abs(along_y), vec2(1e-12));
#ifdef SIDE_VIEW
  point.visibility = float(surface.w == 0.0);
#else
  /* A surface that lies in the plane hides it too, so that a floor shows its shadows and no lines. */
  vec4 P = vec4(surface.xyz, 1.0);
  bool is_hidden = surface.w != 0.0 && dot(plane[3], P) > -dot(u_pixel_size, P);
  /* The plane fades as it is seen more nearly edge on. */
  float height = dot(plane[3], u_eye);
  float facing = clamp(u_eye.w > 0.0 ? height / w : height, 0.0, 1.0);
  point.visibility = hit.w > 0.0 && abs(hit.z) < 1.0 && !is_hidden ? 1.0 - pow(1.0 - facing, 4.0) : 0.0;
#endif
  return point;
}

/* Returns the share of a pixel that a line one pixel wide covers, from their distance in pixels. */
float grid_line(float pixels)
{
  return clamp(1.0 - abs(pixels), 0.0, 1.0);
}

float grid_lines(PlanePoint point, float spacing)
{
  vec2 pixels = (fract(point.uv / spacing + 0.5) - 0.5) * spacing / point.footprint;
  return max(grid_line(pixels.x), grid_line(pixels.y));
}

/* The colour below and the result are premultiplied. An axis is half its theme's colour and half the grid's. */
vec4 grid_with_axis(vec4 below, vec4 axis_color, float pixels, float visibility)
{
  float opacity = grid_line(pixels * 0.8) * axis_color.a * visibility;
  return mix(below, vec4(mix(axis_color.rgb, u_line_color.rgb, 0.5) - GRID_LIFT, 1.0), opacity);
}

void main()
{
  vec4 surface = texelFetch(u_position, ivec2(gl_FragCoord.xy), 0);
  PlanePoint point = grid_plane_point(u_floor, surface);

  /* Three sets of lines show: one that is fading out, and the two coarser ones. */
  float finest = GRID_FINEST * min(point.footprint.x, point.footprint.y);
  float lod = log(finest / u_spacing.x) / log(u_spacing.y) + 1.0;
#ifndef SIDE_VIEW
  lod = max(lod, 0.0);
#endif
  float spacing = u_spacing.x * pow(u_spacing.y, floor(lod));
  float faded = fract(lod);
  float fine = grid_lines(point, spacing) * (1.0 - faded * faded);
  float middle = grid_lines(point, spacing * u_spacing.y);
  float coarse = max(middle * (1.0 - faded), grid_lines(point, spacing * u_spacing.y * u_spacing.y));
  float opacity = max(max(fine, middle), coarse) * u_line_color.a * point.visibility;
  vec4 color = vec4(u_line_color.rgb + GRID_LIFT * (1.0 + coarse), 1.0) * opacity;

  vec2 pixels = point.uv / point.footprint;
  color = grid_with_axis(color, u_u_color, pixels.y, point.visibility);
  color = grid_with_axis(color, u_v_color, pixels.x, point.visibility);
#ifdef UPRIGHT
  point = grid_plane_point(u_upright, surface);
  color = grid_with_axis(color, u_upright_color, point.uv.x / point.footprint.x, point.visibility);
#endif
  o_color = vec4(color.rgb / max(color.a, 1e-6), color.a);
}
