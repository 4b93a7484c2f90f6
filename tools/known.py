"""The settings and nodes of this Blender that softshadow_addon/scene/known.json must account for."""

from contextlib import suppress
from typing import Any

import bpy

from softshadow_addon.scene import known
from softshadow_addon.scene.nodes import type_of

from . import build


def every_node(tree: Any) -> list[Any]:
    """Adds one node of each class that the tree accepts."""
    for name in dir(bpy.types):
        if isinstance(kind := getattr(bpy.types, name), type) and issubclass(kind, bpy.types.Node):
            with suppress(RuntimeError):  # It is no node of a shader tree.
                tree.nodes.new(name)
    return list(tree.nodes)


def in_this_blender() -> dict[str, set[str]]:
    """It adds to the open file."""
    found = {
        group: {
            name
            for owner in known.new_owners(group, bpy.data)
            for struct in known.structs_of(group, owner)
            for name in known.settings_of(struct.bl_rna, bpy.types.ID)
        }
        for group in known.GROUPS
    }
    nodes = every_node(build.material("Any").node_tree) + every_node(bpy.data.node_groups.new("Any", "ShaderNodeTree"))
    for node in (node for node in nodes if known.verdicts()["nodes"].get(type_of(node)) == "matched"):
        found.setdefault(type_of(node), set()).update(known.parts_of(node))
    return found | {"nodes": {type_of(node) for node in nodes}}
