"""Reads known.json, which sorts all that the tested Blenders offer. Whatever it lacks is named, as it may matter.

A setting with choices is listed once for each, as `name=CHOICE`, and the file may join those as `name=ONE|OTHER`.
A node's input is listed by its identifier, and its output with a `>` in front.
"""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import bpy

from .nodes import plain_value, type_of

GROUPS = ("object", "light", "material", "world", "view layer", "cycles")
UNKNOWN = "which this version of the add-on does not know,"
_MORE_PARTS = {"object": ("light_linking",), "world": ("cycles_visibility",), "cycles": ("cycles_curves",)}
_unknown_parts: dict[tuple[str, int, int], list[str]] = {}  # The key is a node's class and its counts of sockets.


@cache
def verdicts() -> dict[str, dict[str, str]]:
    """Returns each group's names with their verdicts. The parts of a node are a group under that node's type."""
    found: dict[str, dict[str, str]] = {}
    for group, listed in json.loads(Path(__file__).with_name("known.json").read_text("utf-8")).items():
        names = found[group] = {}
        for verdict, lines in listed.items():
            for name, _, choices in (entry.partition("=") for line in lines for entry in line.split(", ")):
                names.setdefault(name, verdict)
                names.update({f"{name}={choice}": verdict for choice in choices.split("|") if choice})
    return found


def settings_of(rna: Any, base: Any) -> Iterator[str]:
    """Yields the settings that a type has beyond those of its `base`, and their choices."""
    for each in rna.properties:
        if each.identifier not in base.bl_rna.properties:
            yield each.identifier
            if each.type == "ENUM" and not each.is_enum_flag:
                yield from (f"{each.identifier}={choice}" for choice in each.enum_items.keys())  # noqa: SIM118


def parts_of(node: Any) -> list[str]:
    """Returns a node's settings and sockets."""
    sockets = [">" * each.is_output + each.identifier for each in (*node.inputs, *node.outputs)]
    return [*settings_of(node.bl_rna, bpy.types.ShaderNode), *sockets]


def lacking(group: str, parts: Iterable[str]) -> list[str]:
    """Returns the parts that are not listed. Only a setting that is matched has its choices listed."""
    listed = verdicts().get(group, {})
    return [x for x in parts if x not in listed and ("=" not in x or listed.get(x.partition("=")[0]) == "matched")]


def unknown_in(node: Any) -> list[str]:
    """Names a node that is not known, or else the parts of it that are not."""
    if (kind := type_of(node)) not in verdicts()["nodes"]:
        return [f"the node {node.bl_label}, {UNKNOWN}"]
    if (key := (node.bl_idname, len(node.inputs), len(node.outputs))) not in _unknown_parts:
        is_listed = verdicts()["nodes"][kind] == "matched"
        _unknown_parts[key] = lacking(kind, parts_of(node)) if is_listed else []
    return [
        f"{node.bl_label}'s {each.lstrip('>')}, {UNKNOWN}" for each in _unknown_parts[key] if _is_in_use(node, each)
    ]


def _is_in_use(node: Any, part: str) -> bool:
    """A node's defaults cannot be read, so an input or a setting counts whatever its value."""
    name, _, choice = part.partition("=")
    if choice:
        return bool(getattr(node, name) == choice)
    sockets = [
        each for each in (node.outputs if name[0] == ">" else node.inputs) if each.identifier == name.lstrip(">")
    ]
    return not sockets or any(each.enabled and (each.is_linked or not each.is_output) for each in sockets)


def structs_of(group: str, owner: Any) -> list[Any]:
    """Returns an owner of a group's settings, and its parts that have more of them."""
    parts = [getattr(owner, name, None) for name in ("cycles", *_MORE_PARTS.get(group, ()))]
    return [each for each in (None if group == "cycles" else owner, *parts) if each is not None]


def new_owners(group: str, data: Any) -> list[Any]:
    """Adds one owner of each type that has a group's settings to a file's `data`."""
    if group in ("cycles", "view layer"):
        return [scene if group == "cycles" else scene.view_layers[0] for scene in [data.scenes.new("Any")]]
    if group == "light":
        return [data.lights.new("Any", kind) for kind in ("POINT", "SPOT", "SUN", "AREA")]
    return [data.objects.new("Any", None) if group == "object" else getattr(data, f"{group}s").new("Any")]


def unknown_settings(group: str, owner: Any) -> Iterator[str]:
    """Names the settings that are not known and not at their defaults, and the choices that are not known."""
    for struct in structs_of(group, owner):
        for part, default in _unknown_settings(group, struct.__class__).items():
            name, _, choice = part.partition("=")
            if getattr(struct, name) == choice if choice else _value_of(struct, name) != default:
                yield f"{struct.bl_rna.properties[name].name}{f' {choice}' * bool(choice)}, {UNKNOWN}"


@cache
def _unknown_settings(group: str, kind: Any) -> dict[str, Any]:
    """Returns them with their defaults, which only a new owner tells rightly. Another add-on's property changes
    nothing in Cycles."""
    is_cycles, about = issubclass(kind, bpy.types.PropertyGroup), kind.bl_rna.properties
    parts = lacking(group, settings_of(kind.bl_rna, bpy.types.ID))
    names = {part: part.partition("=")[0] for part in parts}
    if not (names := {part: name for part, name in names.items() if is_cycles or not about[name].is_runtime}):
        return {}
    with bpy.data.temp_data() as data:
        structs = (struct for owner in new_owners(group, data) for struct in structs_of(group, owner))
        new = next((struct for struct in structs if struct.__class__ is kind), None)
        return {part: new and _value_of(new, name) for part, name in names.items()}


def _value_of(struct: Any, name: str) -> Any:
    """Of a pointer or a list, it only tells whether that holds anything."""
    value, kind = getattr(struct, name), struct.bl_rna.properties[name].type
    return bool(value) if kind in ("POINTER", "COLLECTION") else plain_value(value)
