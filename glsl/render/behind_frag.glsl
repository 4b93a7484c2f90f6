/* The far sides of the translucent surfaces, as a G-buffer. */

#include "lib/surface_lib.glsl"
#include "render/traits_lib.glsl"

uniform sampler2D u_detail;
uniform int u_step;

out vec4 o_position;
out vec2 o_slide;
out vec4 o_normal;
out vec4 o_face;

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  Surface surface = surface_at(pixel);
  o_position = vec4(surface.P, traits_unpacked(texelFetch(u_detail, pixel * u_step, 0).w).x > 0.0 ? float(surface.instance_id + 1) : 0.0);
  o_slide = vec2(0.0);
  o_normal = vec4(-surface.N, 0.0);
  o_face = vec4(-surface.Ng, 0.0);
}
