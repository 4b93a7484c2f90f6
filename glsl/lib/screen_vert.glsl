/* One triangle that covers the viewport. It may lie at the FARTHEST depth. */

in vec2 a_corner;

void main()
{
  gl_Position = vec4(a_corner, 0.0, 1.0);
#ifdef FARTHEST
  gl_Position.z = 1.0;
#endif
}
