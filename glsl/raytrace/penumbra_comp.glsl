/* Marks the pixels that need rays. One that an image shows to be wholly lit gets its shadow here. */

#include "raytrace/pixel_lib.glsl"

layout(r32f) uniform image2D u_penumbra;

void main()
{
  if (int(gl_GlobalInvocationID.x) >= u_work.y) {
    return;
  }
  ivec2 pixel = pixel_of(int(gl_GlobalInvocationID.x));
  Surface surface = pixel_surface(pixel);
  bool is_lit = surface.instance_id < 0;
#ifdef SKIP_LIT
  Window window = pixel_window(pixel, surface);
  vec3 P = pixel_origin(surface).xyz;
  for (int cell = 0; cell < u_cell_count && !is_lit; cell++) {
    is_lit = trace_is_lit(cell, P, u_whole.origin, window.U, window.V);
  }
  if (is_lit && surface.instance_id >= 0) {
    imageStore(u_shadow, pixel, imageLoad(u_shadow, pixel) + cell_shadow(u_whole, cell_weight(u_whole, surface), 1.0));
  }
#endif
  imageStore(u_penumbra, pixel, vec4(!is_lit));
}
