"""Graphs as programs for the interpreter in glsl/nodes/program_lib.glsl, which has the layout.

Rays run these, so the size of their shaders depends on the kinds of node in a scene, and not on its materials.
"""

import heapq
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..constants import FIRST_COSTLY, INSTRUCTION_TEXELS, PROGRAM_HEAD, SLOT_COAT_NORMAL, SLOT_NORMAL, SLOT_TANGENT
from ..scene.node_graph import LITERAL, VALUE, Shape
from ..scene.snapshot import Array
from .source import GeneratedProgram

# Mesa runs every operation of an interpreter's loop in each turn, so these get a loop of their own.
_COSTLY = re.compile(
    r"image|table|noise|voronoi|wave|brick|rotate|power|gamma|hue_|blend_|rgb_|hs|arc|white_noise|transform"
    r"|magic|gcd|lcm|thin_glass|under_coat|(to|from)_camera|to_window"
    r"|point_(bump|tangent|fresnel|layer_f)|.*_uv$"
)


@dataclass(frozen=True, order=True)
class Operation:
    name: str
    is_literal: tuple[bool, ...]  # It tells this of each argument.
    has_texels: bool

    @property
    def is_costly(self) -> bool:
        values = self.is_literal.count(False)
        return bool(_COSTLY.match(self.name)) or values > 3 or sum(self.is_literal) > 1


@dataclass(frozen=True, eq=False)
class Program:
    texels: Array  # The instructions' operations are still to be numbered.
    operations: tuple[Operation, ...]
    registers: int

    def numbered(self, numbers: Mapping[Operation, int]) -> Array:
        texels = self.texels.copy()
        texels[PROGRAM_HEAD::INSTRUCTION_TEXELS, 0] = [numbers[each] for each in self.operations]
        return texels


@lru_cache(4096)
def compiled(shape: Shape, is_closure: bool) -> Program:
    """A closure's normals come last, so that a ray which has no use for them can stop early."""
    late = {shape.outputs[slot] for slot in (SLOT_NORMAL, SLOT_COAT_NORMAL, SLOT_TANGENT)} if is_closure else set()
    early = _needed(shape, set(shape.outputs) - late)
    order = sorted(early) + sorted(_needed(shape, late) - early)
    last_use = {each: index for index in order for each in shape.steps[index].arguments}
    last_use |= dict.fromkeys(shape.outputs, -1)
    operand = {index: -1 - (step.at or 0) for index, step in enumerate(shape.steps) if step.operation == VALUE}
    code, operations, free, registers = np.zeros((len(order), 4 * INSTRUCTION_TEXELS)), [], list[int](), 0
    for row, index in zip(code, order, strict=True):
        step = shape.steps[index]
        is_literal = tuple(shape.steps[each].operation == LITERAL for each in step.arguments)
        values = [operand[each] for each in step.arguments if each in operand]
        literals = [shape.steps[each].arguments[0] for each in step.arguments if each not in operand]
        for each in {each for each in step.arguments if last_use[each] == index and operand.get(each, -1) >= 0}:
            heapq.heappush(free, operand[each])
        operand[index] = heapq.heappop(free) if free else registers
        registers = max(registers, operand[index] + 1)
        row[1:4] = operand[index], step.at or 0, literals[0] if literals else 0
        row[4 : 4 + len(values)], row[10 : 10 + len(literals)] = values, literals
        operations.append(Operation(step.operation, is_literal, step.at is not None))
    head = np.zeros(4 * PROGRAM_HEAD)
    head[:2], head[4 : 4 + len(shape.outputs)] = (len(order), len(early)), [operand[each] for each in shape.outputs]
    return Program(np.r_[head, code.ravel()].reshape(-1, 4), tuple(operations), registers)


def _needed(shape: Shape, outputs: set[int]) -> set[int]:
    """Returns the steps that these outputs need and that are no constants. A step follows its arguments."""
    needed = set(outputs)
    for index in reversed(range(len(shape.steps))):
        if index in needed and shape.steps[index].operation != LITERAL:
            needed.update(shape.steps[index].arguments)
    return {index for index in needed if shape.steps[index].operation not in (VALUE, LITERAL)}


def numbers_of(operations: Iterable[Operation]) -> dict[Operation, int]:
    return {each: index + FIRST_COSTLY * each.is_costly for index, each in enumerate(sorted(set(operations)))}


def interpreter(roles: Mapping[int, list[Program]], numbers: Mapping[Operation, int]) -> GeneratedProgram:
    """Returns a define that gives glsl/nodes/program_lib.glsl its registers and these programs' operations."""
    registers = max([4, *(program.registers for programs in roles.values() for program in programs)])
    lines = [f"vec3 program_registers[{1 << (registers - 1).bit_length()}];"]
    for is_costly, name in enumerate(("cheap", "costly")):
        lines += [f"vec3 program_{name}(int role, Instruction i, Point p)", "{", "  vec3 result = vec3(0.0);"]
        for role, programs in roles.items():
            used = {each for program in programs for each in program.operations if each.is_costly == is_costly}
            for each in sorted(used):
                lines += [
                    f"  if (role == {role} && i.operation == {numbers[each]}) {{",
                    f"    result = {_call(each)};",
                    "  }",
                ]
        lines += ["  return result;", "}"]
    return GeneratedProgram("\n".join(lines))


def _call(operation: Operation) -> str:
    kinds = operation.is_literal
    arguments = [f"i.{'literals' if x else 'values'}[{kinds[:index].count(x)}]" for index, x in enumerate(kinds)]
    point, texels = ["p"] * operation.name.startswith("point_"), ["i.at"] * operation.has_texels
    return f"node_{operation.name}({', '.join([*point, *arguments, *texels])})"
