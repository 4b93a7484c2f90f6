/* Adds one sample within each pixel to the compositor's data passes. It reads the G-buffer, and that of any transparent surfaces. */

#include "bsdf/pixel_lib.glsl"
#ifdef HAS_TRANSPARENT_LAYER
#include "render/transparent_lib.glsl"

uniform sampler2D u_transparent_normal;
uniform sampler2D u_transparent_bsdf;
#endif

uniform sampler2D u_position;
uniform sampler2D u_normal;
uniform sampler2D u_bsdf;
uniform sampler2D u_detail;
uniform vec4 u_depth_plane;
uniform vec4 u_eye;
uniform vec4 u_mist; /* Its start, depth and exponent, and then the view layer's alpha threshold. */
uniform float u_weight;

out vec4 o_normal;  /* The shading normal, and the mist. */
out vec4 o_color;   /* The diffuse colour. */
out vec4 o_nearest; /* The depth, and the instance id plus one. */

/* Mist goes by the distance from the eye, or in an orthographic view from the camera's plane. */
float data_mist(vec4 position)
{
  float distance = u_eye.w > 0.5 ? length(position.xyz - u_eye.xyz) : abs(dot(u_depth_plane, vec4(position.xyz, 1.0)));
  float share = u_mist.y > 0.0 ? saturated((distance - u_mist.x) / u_mist.y) : 0.0;
  return position.w > 0.0 ? pow(max(share, 1e-20), u_mist.z) : 1.0;
}

void main()
{
  ivec2 pixel = ivec2(gl_FragCoord.xy);
  vec4 position = texelFetch(u_position, pixel, 0);
  vec3 N = texelFetch(u_normal, pixel, 0).xyz;
#ifdef DETAILED
  vec3 shading_normal = texelFetch(u_detail, pixel, 0).xyz;
  N = dot(shading_normal, shading_normal) > 0.5 ? shading_normal : N;
#endif
  vec3 color = pixel_bsdf_unpacked(texelFetch(u_bsdf, pixel, 0)).diffuse * float(position.w > 0.0);
  float mist = data_mist(position);
#ifdef HAS_TRANSPARENT_LAYER
  float opacity = transparent_opacity(pixel, position);
  if (opacity >= 0.0) {
    vec4 own = texelFetch(u_transparent_position, pixel, 0);
    PixelBsdf bsdf = pixel_bsdf_unpacked(texelFetch(u_transparent_bsdf, pixel, 0));
    color = bsdf.diffuse + bsdf.transparency * color;
    mist = mix(mist, data_mist(own), opacity);
    N = opacity >= u_mist.w ? texelFetch(u_transparent_normal, pixel, 0).xyz : N;
    position = opacity >= u_mist.w ? own : position;
  }
#endif
  o_normal = u_weight * vec4(unit(N) * float(position.w > 0.0), mist);
  o_color = u_weight * vec4(color, 0.0);
  o_nearest = u_weight * vec4(dot(u_depth_plane, vec4(position.xyz, 1.0)), position.w, 0.0, 0.0);
}
