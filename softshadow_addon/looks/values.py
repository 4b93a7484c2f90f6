"""Reads the values of a lamp, a material or a world, and finds the changes that bring them back."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ..edits import obstacles
from ..edits.editor import Editor, plain
from ..edits.gains import scaling
from ..edits.sharing import Change
from ..errors import Refused
from ..scene import emission
from ..scene.emission import Path
from ..scene.nodes import find_socket, link_into, plain_value
from .state import Value

_PLAIN = ("BOOLEAN", "INT", "FLOAT", "ENUM")
_OF_CYCLES = """cycles.max_bounces cycles.use_multiple_importance_sampling cycles.is_portal cycles.is_caustics_light
cycles_visibility.camera cycles_visibility.diffuse cycles_visibility.glossy cycles_visibility.transmission
cycles_visibility.scatter"""
_CONTENTS = ("image", "ies", "filepath", "color_ramp", "mapping")  # A look holds no more of these than a hash.


def settings_of(struct: Any, names: str) -> dict[str, Any]:
    """Returns those of the settings that this Blender has. A name may have a dot."""
    found = {name: holder_of(struct, name) for name in names.split()}
    return {name: plain(getattr(*each)) for name, each in found.items() if each}


def holder_of(struct: Any, name: str) -> tuple[Any, str] | None:
    """Returns the struct that has a setting, and the last part of the setting's name."""
    inner, _, name = name.rpartition(".")
    struct = getattr(struct, inner, None) if inner else struct
    known = struct.bl_rna.properties.get(name) if isinstance(struct, bpy.types.bpy_struct) else None
    return (struct, name) if known and not getattr(known, "is_deprecated", False) else None


def of_light(block: Any) -> list[Value]:
    """Returns all of a lamp or a world. A lamp's type comes first, as it decides which settings there are."""
    own = "color lightgroup use_nodes" if block.id_type == "WORLD" else f"type {_own_names(block, bpy.types.ID)}"
    found = [Value((), "setting", *each) for each in settings_of(block, f"{own} {_OF_CYCLES}").items()]
    for path, node in _nodes(block.node_tree):
        found += [*_of_node(node, path), *(x for each in (*node.inputs, *node.outputs) for x in _of_socket(each, path))]
    return found


def of_emission(material: Any) -> list[Value]:
    """Returns what a material's emission depends on. The rest of it is no part of a look."""
    found: dict[Value, None] = {}
    for start in emission.emission_inputs(material):
        for socket, groups in emission.feeds(*start):
            path = emission.path_of(socket.node, groups)
            found |= dict.fromkeys(
                [*_of_socket(socket, path), *(_of_node(socket.node, path) if socket.is_output else ())]
            )
    return list(found)


def _own_names(struct: Any, base: Any) -> str:
    """Returns the names of the plain settings that a struct has beyond those of its `base` class."""
    own = (each for each in struct.bl_rna.properties if each.identifier not in base.bl_rna.properties)
    return " ".join(x.identifier for x in own if x.type in _PLAIN and not (x.is_enum_flag or x.is_readonly))


def _nodes(tree: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    for node in tree.nodes if tree else ():
        if node.type != "FRAME":
            yield (*path, node.name), node
        if node.type == "GROUP":
            yield from _nodes(node.node_tree, (*path, node.name))


def _of_node(node: Any, path: Path) -> Iterator[Value]:
    for name, value in settings_of(node, f"mute {_own_names(node, bpy.types.ShaderNode)}").items():
        yield Value(path, "setting", name, value)
    yield from (Value(path, "content", name, _content(node, name)) for name in _CONTENTS if hasattr(node, name))


def _of_socket(socket: Any, path: Path) -> Iterator[Value]:
    if socket.is_output:
        if socket.node.type in ("VALUE", "RGB", "NORMAL") and hasattr(socket, "default_value"):
            yield Value(path, "output", socket.identifier, plain(socket.default_value))
    elif feed := feed_of(socket):
        yield Value(path, "link", socket.identifier, feed)
    elif socket.enabled and socket.type in ("VALUE", "RGBA", "VECTOR", "INT", "BOOLEAN"):
        yield Value(path, "input", socket.identifier, plain(socket.default_value))


def _content(node: Any, name: str) -> str:
    return hashlib.sha1(repr(plain_value(getattr(node, name, None))).encode()).hexdigest()[:12]


def _added_before(socket: Any) -> list[Any]:
    """Returns the nodes that the tools have added before an input, the nearest first."""
    link = link_into(socket)
    if not link or link.from_node.label not in (emission.MIXER, emission.TURN):
        return []
    return [link.from_node, *(_added_before(link.from_node.inputs[0]) if link.from_node.inputs else ())]


def feed_of(socket: Any) -> str:
    """Returns what is linked to an input, past any nodes that the tools have added."""
    inputs = added[-1].inputs[:1] if (added := _added_before(socket)) else [socket]
    return next((f"{x.from_node.name} {x.from_socket.identifier}" for x in map(link_into, inputs) if x), "")


def differences(block: Any, saved: Sequence[Value]) -> tuple[list[Change], bool]:
    """Returns the changes that bring the values back, and if any nodes, links, images or ramps are others now."""
    nodes, known = dict(_nodes(block.node_tree)), {each.path for each in saved}
    changes, is_rewired = list[Change](), False
    for each in saved:
        struct = nodes.get(each.path) if each.path else block
        change = Change(each.path, _Assign(each.kind, each.name, each.value))
        if struct is None:
            is_rewired = True
        elif each.kind == "content":
            is_rewired |= _content(struct, each.name) != each.value
        elif each.kind == "setting":
            # A lamp of another type lacks some settings, until its type has been put back.
            holder = holder_of(struct, each.name)
            changes += [change] * (plain(getattr(*holder)) != each.value if holder else not each.path)
        elif socket := _socket(struct, each.kind, each.name):  # Another Blender has other sockets.
            if each.kind != "link" and plain(getattr(socket, "default_value", each.value)) != each.value:
                changes.append(change)
            if each.kind != "output":
                is_rewired |= feed_of(socket) != (each.value if each.kind == "link" else "")
                added = {(*each.path[:-1], node.name): node for node in _added_before(socket)}
                changes += [x for path, node in added.items() if path not in known for x in _at_rest(node, path)]
    return changes, is_rewired


def _at_rest(node: Any, path: Path) -> Iterator[Change]:
    """Yields the change that takes the effect from a node that a tool has added since the look was saved."""
    if emission.is_mixer(node):
        socket, value = node.inputs[1], 1.0 if node.type == "MATH" else (1.0, 1.0, 1.0)
    elif node.label == emission.TURN and node.type == "MAPPING":
        socket, value = node.inputs["Rotation"], (0.0, 0.0, 0.0)
    else:
        return
    if plain(socket.default_value) != value:
        yield Change(path, _Assign("input", socket.identifier, value))


def darkening(material: Any, saved: Sequence[Value]) -> dict[Change, float | None]:
    """Returns the changes that put out the shaders which a look lacks, each with the number that it takes away."""
    known, found = {each.path for each in saved}, {}
    for each in emission.emissions(material):
        dial, _ = emission.dial_of(each.inputs[-1], each.groups)
        before = plain(dial.default_value) if emission.has_own_value(dial) else None
        if each.path not in known and (before is None or np.any(before)):
            change = scaling(each.inputs[-1], each.groups, 0.0, must_last=False)
            found[change] = before if isinstance(before, float) else None
    return found


def _socket(node: Any, kind: str, identifier: str) -> Any:
    return find_socket(getattr(node, "outputs" if kind == "output" else "inputs", ()), identifier)


@dataclass(frozen=True)
class _Assign:
    kind: str
    name: str
    value: Any

    def __call__(self, editor: Editor, struct: Any) -> None:
        if self.kind == "setting":
            assign(editor, struct.type_recast(), self.name, self.value)
        else:
            assign(editor, _socket(struct, self.kind, self.name), "default_value", self.value)


def assign(editor: Editor, struct: Any, name: str, value: Any) -> None:
    """A setting that this Blender lacks is left out, and a value that it does not take is refused."""
    if name == "lightgroup" and value not in ("", *editor.layer.lightgroups.keys()):
        return  # The group has been renamed or removed, and its old name would take the light out of it.
    if holder := holder_of(struct, name):
        try:
            editor.set(*holder, value)
        except (AttributeError, TypeError, ValueError):
            raise Refused(f"{obstacles.label(*holder)} cannot be {value!r:.40} in this Blender") from None
