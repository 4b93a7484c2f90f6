/* The interpreter that runs graphs for rays. softshadow_addon/gfx/graph_programs.py compiles them, and writes
 * `program_registers`, `program_cheap` and `program_costly`. Without INTERPRETS, every program is all constants.
 *
 *   head         the count of its instructions, and of those before its normals; then the operands of its outputs
 *   instruction  its operation, its register, its first texel and its first literal; six operands; six literals
 *
 * An operand is a register, or if it is negative one of the graph's texels. A program is known by the texel at which
 * it starts, and by its graph's base. */

#include "nodes/nodes_lib.glsl"

uniform sampler2D u_programs;

struct Instruction {
  int operation;
  int at;
  vec3 values[6];
  int literals[6];
};

#ifdef INTERPRETS
#include "generated program"
#endif

vec4 program_texel(int index)
{
  return texelFetch(u_programs, table_texel(index), 0);
}

vec3 program_operand(ivec2 program, float operand)
{
  vec3 constant_value = node_value(program.y + max(-1 - int(operand), 0));
#ifdef INTERPRETS
  return operand < 0.0 ? constant_value : program_registers[max(int(operand), 0)];
#else
  return constant_value;
#endif
}

/* It holds until the next program is run. */
vec3 program_output(ivec2 program, int index)
{
  return graph_finite(program_operand(program, program_texel(program.x + 1 + (index >> 2))[index & 3]));
}

#ifdef INTERPRETS
Instruction program_decode(ivec2 program, int at)
{
  vec4 head = program_texel(at);
  vec4 operands = program_texel(at + 1);
  vec4 middle = program_texel(at + 2);
  vec4 last = program_texel(at + 3);
  Instruction i;
  i.operation = int(head.x);
  i.at = program.y + int(head.z);
  i.literals[0] = int(head.w);
  i.literals[1] = int(middle.w);
  for (int index = 0; index < 4; index++) {
    i.values[index] = program_operand(program, operands[index]);
    i.literals[2 + index] = int(last[index]);
  }
  i.values[4] = program_operand(program, middle.x);
  i.values[5] = program_operand(program, middle.y);
  return i;
}
#endif

void program_run(int role, ivec2 program, bool needs_normals, Point p)
{
#ifdef INTERPRETS
  vec4 head = program_texel(program.x);
  int at = program.x + PROGRAM_HEAD;
  int end = at + INSTRUCTION_TEXELS * int(needs_normals ? head.x : head.y);
  while (at < end) {
    while (at < end && int(program_texel(at).x) < FIRST_COSTLY) {
      program_registers[int(program_texel(at).y)] = program_cheap(role, program_decode(program, at), p);
      at += INSTRUCTION_TEXELS;
    }
    if (at < end) {
      program_registers[int(program_texel(at).y)] = program_costly(role, program_decode(program, at), p);
      at += INSTRUCTION_TEXELS;
    }
  }
#endif
}
