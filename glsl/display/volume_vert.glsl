uniform mat4 u_to_clip;

in vec3 a_position;
in float a_fade;

out vec3 v_position;
out float v_fade;

void main()
{
  v_position = a_position;
  v_fade = a_fade;
  gl_Position = u_to_clip * vec4(a_position, 1.0);
}
