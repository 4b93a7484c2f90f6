"""The shapes of graphs as calls of the functions in glsl/nodes."""

from functools import lru_cache

from ..scene.node_graph import LITERAL, Shape, Step
from .source import Generated


@lru_cache(512)
def code_for(shapes: tuple[Shape, ...]) -> Generated:
    """A define that gives glsl/nodes/graph_lib.glsl its function. A shape's number is its place here."""
    lines = ["Outputs graph_evaluate(int shape, int base, Point p)", "{", "  Outputs outputs = graph_nothing();"]
    for number, shape in enumerate(shapes):
        names = [str(each.arguments[0]) if each.operation == LITERAL else f"n{i}" for i, each in enumerate(shape.steps)]
        lines.append(f"  if (shape == {number}) {{")
        for name, step in zip(names, shape.steps, strict=True):
            lines += [f"    vec3 {name} = {_call(step, names)};"] if step.operation != LITERAL else []
        lines += [f"    outputs.values[{index}] = {names[step]};" for index, step in enumerate(shape.outputs)]
        lines.append("  }")
    return Generated("\n".join([*lines, "  return outputs;", "}"]))


def _call(step: Step, names: list[str]) -> str:
    point, texels = ["p"] * step.operation.startswith("point_"), [] if step.at is None else [f"base + {step.at}"]
    return f"node_{step.operation}({', '.join([*point, *(names[each] for each in step.arguments), *texels])})"
