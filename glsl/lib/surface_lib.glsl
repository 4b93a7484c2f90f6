/* The G-buffer. */

uniform sampler2D u_position; /* P, and the instance id plus one: zero where nothing is seen */
uniform sampler2D u_normal;   /* the shading normal, and the bulge's square root, which half floats hold at any scale */
uniform sampler2D u_face;     /* the triangle's own normal, on the camera's side, and the count of its coincident faces */
uniform ivec2 u_first_pixel;  /* Where a tile lies in the whole picture. Whatever varies by pixel must add it. */

struct Surface {
  vec3 P;
  vec3 N;
  vec3 Ng;
  float bulge; /* how far a smooth surface would rise above its triangle */
  int instance_id; /* negative where nothing is seen */
};

Surface surface_at(ivec2 pixel)
{
  vec4 position = texelFetch(u_position, pixel, 0);
  vec4 normal = texelFetch(u_normal, pixel, 0);
  Surface surface;
  surface.P = position.xyz;
  surface.bulge = normal.w * normal.w;
  surface.N = normal.xyz;
  surface.instance_id = int(position.w) - 1;
  surface.Ng = texelFetch(u_face, pixel, 0).xyz;
  return surface;
}

/* The share of its light that faces which lie on this one leave it, as coincident_frag counts them. */
float surface_coincident_share(ivec2 pixel)
{
  float coincident = texelFetch(u_face, pixel, 0).w;
  return coincident < -1.5 ? 0.0 : coincident > 1.5 ? 0.5 : 1.0;
}

/* Returns how far above its face a ray starts. The rasteriser snaps vertices to 1/256 of a pixel, and float32 rounds. */
float surface_lift(vec3 P, float pixel_width)
{
  return 0.004 * pixel_width + 4e-7 * length(P);
}

/* Where a shadow ray along L starts. Near the terminator that is the smooth surface and not the triangle, whose
 * neighbours would cast a blocky shadow. The ramp is that of Cycles' Geometry Offset. */
vec3 surface_offset_origin(Surface surface, vec3 L, float offset)
{
  float shading = dot(surface.N, L) / max(offset, 1e-9);
  float geometric = dot(surface.Ng, L) / max(offset, 1e-9);
  float amount = clamp(shading < 1.0 ? 2.0 - shading - geometric : 1.0 - geometric, 0.0, 1.0);
  return surface.P + surface.N * (surface.bulge * amount * float(offset > 0.0));
}

/* Returns the shadow ray's origin with Cycles' default Geometry Offset. */
vec3 surface_ray_origin(Surface surface, vec3 L)
{
  return surface_offset_origin(surface, L, 0.1);
}

/* Returns how well another pixel can stand in for this surface, from 0 to 1. It is the bilateral filters' weight. */
float surface_likeness(Surface surface, vec4 position, vec4 normal, float pixel_width)
{
  float facing = clamp(dot(surface.N, normal.xyz) * 2.0 - 1.0, 0.0, 1.0);
  float off_plane = dot(position.xyz - surface.P, surface.Ng) / pixel_width;
  return position.w > 0.0 ? (facing * facing + 1e-3) / (1.0 + off_plane * off_plane * off_plane * off_plane) : 0.0;
}
