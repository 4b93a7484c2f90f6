"""Follows links in shader node trees as Cycles does: through reroutes, muted nodes and groups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from mathutils import Euler

from .snapshot import Array
from .working_space import luminance_weights

_UNARY = """SQRT INVERSE_SQRT ABSOLUTE EXPONENT SIGN ROUND FLOOR CEIL TRUNC FRACT SINE COSINE TANGENT ARCSINE ARCCOSINE
ARCTANGENT SINH COSH TANH RADIANS DEGREES""".split()  # noqa: SIM905
_TERNARY = ("MULTIPLY_ADD", "COMPARE", "SMOOTH_MIN", "SMOOTH_MAX", "WRAP")


@dataclass(frozen=True)
class Source:
    """A socket's input: a node's output, or else a constant. It is valid only while the node tree is being read."""

    node: Any = None
    output: str = ""
    value: Any = None
    groups: tuple[Any, ...] = ()  # the group nodes that were entered, outermost first
    kind: str = ""  # the output's type
    as_number: bool = False  # It passes a socket that holds one number.
    is_unset: bool = False  # Nothing feeds it, and its value is not meant.

    @property
    def type(self) -> str:
        return type_of(self.node) if self.node else ""

    def input(self, name: str | int) -> "Source":
        return follow(self.node.inputs[name], self.groups)

    def inputs(self) -> Iterator["Source"]:
        return (follow(socket, self.groups) for socket in inputs_of(self.node))

    def number(self) -> float | None:
        if self.value is None:
            return None
        return float(self.value) if np.ndim(self.value) == 0 else float(np.sum(luminance_weights() * self.value[:3]))

    def color(self) -> Array | None:
        return None if self.value is None else np.resize(np.array(self.value, np.float64), 4)[:3]


def type_of(node: Any) -> str:
    """Blender 4.4.0 alone gives the Diffuse BSDF another name."""
    return "BSDF_DIFFUSE" if (name := str(node.type)) == "DIFFUSE_BSDF" else name


def inputs_of(node: Any) -> list[Any]:
    """Returns the inputs that a node shows. The Math and Mix nodes that the inliner adds do not tell that rightly."""
    if node.type == "MATH":
        return list(node.inputs[: 1 if node.operation in _UNARY else 3 if node.operation in _TERNARY else 2])
    if node.type == "MIX":
        kind = {"RGBA": "Color"}.get(node.data_type, node.data_type.title())
        factor = "Vector" if kind == "Vector" and node.factor_mode == "NON_UNIFORM" else "Float"
        return [find_socket(node.inputs, name) for name in (f"Factor_{factor}", f"A_{kind}", f"B_{kind}")]
    return [each for each in node.inputs if each.enabled]


def uses_nodes(owner: Any) -> bool:
    # Blender 5 always uses a material's and a world's nodes, and deprecates the switch.
    switch = owner.bl_rna.properties.get("use_nodes")
    return owner.node_tree is not None and (not switch or getattr(switch, "is_deprecated", False) or owner.use_nodes)


def output_of(owner: Any, socket: str = "Surface") -> Source | None:
    """Returns what feeds a material's, world's or light's output in its own tree, or None if it does not use nodes."""
    return feed_of(owner.node_tree, socket) if uses_nodes(owner) else None


def feed_of(tree: Any, socket: str) -> Source:
    output = tree.get_output_node("CYCLES")
    return follow(output.inputs[socket], ()) if output else Source()


def follow(socket: Any, groups: tuple[Any, ...]) -> Source:
    source = _follow(socket, groups)
    return replace(source, as_number=True) if socket.type == "VALUE" else source


def find_socket(sockets: Any, identifier: str) -> Any:
    """Returns the socket with an identifier, or None. On the two sides of a group's boundary, sockets share one."""
    return next((each for each in sockets if each.identifier == identifier), None)


def link_into(socket: Any) -> Any:
    """Returns the link that feeds an input, if a working one does."""
    return next((x for x in socket.links if x.is_valid and not x.is_muted), None) if socket.is_linked else None


def _follow(socket: Any, groups: tuple[Any, ...]) -> Source:
    link = link_into(socket)
    plain = Source(value=getattr(socket, "default_value", None), is_unset=socket.hide_value)
    if link is None:
        return plain
    node, output = link.from_node, link.from_socket
    if node.mute:
        through = next((each.from_socket for each in node.internal_links if each.to_socket == output), None)
        return follow(through, groups) if through else plain
    if node.type == "REROUTE":
        return follow(node.inputs[0], groups) if node.inputs[0].is_linked else plain
    if node.type == "GROUP":
        nodes = node.node_tree.nodes if node.node_tree else ()
        inner = next((each for each in nodes if each.type == "GROUP_OUTPUT" and each.is_active_output), None)
        return _follow_twin(inner, output, (*groups, node))
    if node.type == "GROUP_INPUT":
        return _follow_twin(groups[-1] if groups else None, output, groups[:-1])
    if node.type in ("VALUE", "RGB"):
        return Source(value=output.default_value)
    if node.type == "INPUT_VECTOR":  # The inliner leaves one before an input that has no value of its own.
        return Source(value=(*node.vector, 0.0)[:3])
    return Source(node, output.name, groups=groups, kind=output.type)


def _follow_twin(node: Any, output: Any, groups: tuple[Any, ...]) -> Source:
    """Crosses a group's boundary."""
    twin = find_socket(node.inputs, output.identifier) if node else None
    return follow(twin, groups) if twin else Source()


def upstream(source: Source) -> Iterator[Source]:
    """Yields every node's output that contributes to `source`, once."""
    seen, pending = set(), [source]
    while pending:
        each = pending.pop()
        if each.node and (key := (each.node, each.output, each.groups)) not in seen:
            seen.add(key)
            yield each
            pending.extend(each.inputs())


def unwrap_mappings(source: Source) -> tuple[Source, Array]:
    """The coordinates behind a chain of constant Mapping nodes, and the chain as a 4x4 matrix."""
    matrix = np.eye(4)
    while source.type == "MAPPING":
        kind = source.node.vector_type
        location = source.input("Location").color() if kind in ("POINT", "TEXTURE") else np.zeros(3)
        rotation, scale = source.input("Rotation").color(), source.input("Scale").color()
        if location is None or rotation is None or scale is None or not scale.all():
            break
        step = np.eye(4)
        step[:3, :3] = np.array(Euler(rotation).to_matrix()) * (1 / scale if kind == "NORMAL" else scale)
        step[:3, 3] = location
        matrix = matrix @ (np.linalg.inv(step) if kind == "TEXTURE" else step)
        source = source.input("Vector")
    return source, matrix


def fingerprint(source: Source, stop_at: Any = None) -> tuple[Any, ...]:
    """Changes whenever something upstream of `source` does. Moving or selecting a node leaves it alone."""
    common = {each.identifier for each in bpy.types.ShaderNode.bl_rna.properties}
    return tuple(
        (
            each.node.name,
            _settings(each.node, common),
            tuple((feed.node and feed.node.name, feed.output, plain_value(feed.value)) for feed in each.inputs()),
        )
        for each in upstream(source)
        if each.node != stop_at
    )


def _settings(struct: Any, skip: set[str]) -> tuple[Any, ...]:
    names = [each.identifier for each in struct.bl_rna.properties if each.identifier not in skip]
    return tuple(plain_value(getattr(struct, name)) for name in names)


def plain_value(value: Any) -> Any:
    """Returns a setting as tuples, which compare equal for as long as it means the same."""
    if isinstance(value, bpy.types.ID):
        return value.name_full, getattr(value, "filepath", "")
    if isinstance(value, bpy.types.bpy_struct):
        return _settings(value, {"rna_type", "select"})
    if value is None or isinstance(value, str | int | float):
        return value
    return tuple(plain_value(each) for each in value)
