"""Every variant of every shader, from the defines that its files ask about."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from softshadow_addon.constants import ROLE_ALPHA
from softshadow_addon.gfx import source
from softshadow_addon.gfx.graph_codegen import code_for
from softshadow_addon.gfx.graph_programs import Operation, compiled, interpreter, numbers_of
from softshadow_addon.scene.node_graph import LITERAL, VALUE, Shape, Step
from softshadow_addon.scene.snapshot import Kind

# These come only in the sets that `light_defines` gives.
_LIGHTS = [{"KNOWN_KIND", kind.name, *narrow} for kind in Kind for narrow in ((), ("NARROW",))]

_VALUE = Shape((Step(VALUE, at=0),), (0,))
ONE_NODE = code_for(_VALUE)
EVERY_NODE = "nodes/probe_frag"  # It is given them all. Each shader includes the same files, so once is enough.
EVERY_OPERATION = "reflections/clear_frag"  # Its interpreter is given them all.
# Only the sets with up to three defines on, or off, are tried. Of a shader with more than this many, it is up to one.
FEW_DEFINES = 8

Variant = tuple[str, frozenset[str], source.Stage]


def variants() -> Iterator[Variant]:
    """Functions compile one by one, so a variant is left out if each of its functions was seen already, with the
    same declarations."""
    for path in sorted(source.ROOT.rglob("*.glsl")):
        if path.stem.endswith(("_vert", "_frag", "_comp")):
            name, seen = path.relative_to(source.ROOT).with_suffix("").as_posix(), set[object]()
            program = _interpreter(_every_node() if name == EVERY_OPERATION else _VALUE)
            for defines in _define_sets(_asked(f"{name}.glsl")):
                stage = source.load(
                    name, defines | {code_for(_every_node()) if name == EVERY_NODE else ONE_NODE, program}
                )
                code = "\n".join(stage.code)
                around = (*stage.declarations, *source.FUNCTION.sub("", code).split())
                parts = {(around, found[0]) for found in source.FUNCTION.finditer(code)}
                if not parts <= seen:
                    seen |= parts
                    yield name, defines, stage


def _asked(file: str) -> set[str]:
    text = (source.ROOT / file).read_text("utf-8")
    return set(re.findall(r"#ifn?def (\w+)", text)).union(*map(_asked, re.findall(r'#include "(.+\.glsl)"', text)))


def _interpreter(shape: Shape) -> source.GeneratedProgram:
    program = compiled(_VALUE, False)
    operations = {
        Operation(x.operation, tuple(each == 1 for each in x.arguments), x.at is not None) for x in shape.steps[2:]
    }
    return interpreter({ROLE_ALPHA: [replace(program, operations=tuple(operations))]}, numbers_of(operations))


def _every_node() -> Shape:
    """A graph that calls each node's function and macro once."""
    text = "".join(path.read_text("utf-8") for path in sorted(source.ROOT.glob("nodes/*.glsl")))
    steps = [Step(VALUE, at=0), Step(LITERAL, (1,))]
    for name, parameters in re.findall(r"^(?:vec3|#define) node_(\w+)\(([^)]*)\)", text, re.MULTILINE):
        given = parameters.split(", ")[name.startswith("point_") :]
        arguments = tuple(int(each.startswith("int ")) for each in given if each != "int at")
        steps.append(Step(name, arguments, 0 if "int at" in given else None))
    return Shape(tuple(steps), (len(steps) - 1,))


def _define_sets(asked: set[str]) -> Iterator[frozenset[str]]:
    free = sorted(asked.difference(*_LIGHTS))
    for count in range(len(free) + 1):
        if min(count, len(free) - count) <= (3 if len(free) <= FEW_DEFINES else 1):
            yield from map(frozenset, itertools.combinations(free, count))
    if "KNOWN_KIND" in asked:
        yield from (frozenset([*light, *others]) for light in _LIGHTS for others in ([], free))
