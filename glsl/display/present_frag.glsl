/* The one pass that an idle viewport runs. */

uniform sampler2D u_picture;
#ifdef IN_DEPTH
uniform sampler2D u_layers;
#endif
#ifdef SELECTION
uniform sampler2D u_selection;
uniform vec4 u_selected_color;
uniform vec4 u_active_color;
#endif
#ifdef GRID
uniform sampler2D u_grid;
#endif
#ifdef OUTLINES
uniform sampler2D u_outlines;
#endif
uniform vec4 u_clip; /* A FADED picture is drawn only between these two corners. */
uniform float u_opacity;

in vec2 v_pixel;
flat in float v_layer;

out vec4 o_color;

void main()
{
  ivec2 pixel = min(ivec2(v_pixel), textureSize(u_picture, 0) - 1);
#ifdef IN_DEPTH
  if (texelFetch(u_layers, pixel, 0).x != v_layer) {
    discard;
  }
#endif
  o_color = texelFetch(u_picture, pixel, 0);
#ifdef GRID
  /* Blender's own grid still shows through the rest of a pixel that the picture does not fill. */
  vec4 grid = texelFetch(u_grid, pixel, 0);
  o_color.rgb = mix(o_color.rgb, pow(grid.rgb, vec3(2.2)) * o_color.a, grid.a);
#endif
#ifdef OUTLINES
  vec4 line = texelFetch(u_outlines, pixel, 0);
  o_color = o_color * (1.0 - line.a) + line;
#endif
#ifdef SELECTION
  float outline = texelFetch(u_selection, pixel, 0).x;
  o_color = outline > 1.5 ? u_active_color : outline > 0.5 ? u_selected_color : o_color;
#endif
#ifdef FADED
  o_color *= u_opacity * float(all(greaterThan(v_pixel, u_clip.xy)) && all(lessThan(v_pixel, u_clip.zw)));
#endif
}
