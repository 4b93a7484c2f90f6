"""The shapes of graphs as calls of the functions in glsl/nodes."""

from functools import lru_cache

from ..scene.node_graph import LITERAL, Shape, Step
from .source import Generated


@lru_cache(512)
def code_for(shape: Shape) -> Generated:
    """Returns a define that gives glsl/nodes/graph_lib.glsl its function."""
    names = [str(x.arguments[0]) if x.operation == LITERAL else f"n{i}" for i, x in enumerate(shape.steps)]
    lines = [f"#define GRAPH_OUTPUTS {len(shape.outputs)}", "struct Outputs {", "  vec3 values[GRAPH_OUTPUTS];", "};"]
    lines += ["Outputs graph_evaluate(int base, Point p)", "{", "  Outputs outputs;"]
    steps = zip(names, shape.steps, strict=True)
    lines += [f"  vec3 {name} = {_call(step, names)};" for name, step in steps if step.operation != LITERAL]
    lines += [f"  outputs.values[{index}] = {names[step]};" for index, step in enumerate(shape.outputs)]
    return Generated("\n".join([*lines, "  return outputs;", "}"]))


def _call(step: Step, names: list[str]) -> str:
    point, texels = ["p"] * step.operation.startswith("point_"), [] if step.at is None else [f"base + {step.at}"]
    return f"node_{step.operation}({', '.join([*point, *(names[each] for each in step.arguments), *texels])})"
