"""What stands in the way of a change. Python may write almost anything, whether or not Blender will keep it."""

from collections.abc import Collection
from typing import Any

import bpy

from . import animation

_KINDS = {"LIGHT": "the lamp", "NODETREE": "the node group"}
_ROTATIONS = ("rotation_quaternion", "rotation_axis_angle")  # A lock on any axis holds these as a whole.


def block_of(struct: Any) -> Any:
    """Returns the data block that a struct is saved with. A material's node tree, for one, is part of it."""
    if not (block := struct.id_data).is_embedded_data:
        return block
    owners = (each for kind in (bpy.data.worlds, bpy.data.lights, bpy.data.materials) for each in kind)
    return next(each for each in owners if each.node_tree == block)


def describe(block: Any) -> str:
    return f"{_KINDS.get(block.id_type, f'the {block.id_type.lower()}')} '{block.name}'"


def label(struct: Any, name: str) -> str:
    """Returns a property as the artist knows it, with its data block."""
    own = struct.name if isinstance(struct, bpy.types.NodeSocket) else struct.bl_rna.properties[name].name
    return f"the {own} of {describe(block_of(struct))}"


def of_block(block: Any) -> str:
    """Returns why nothing can be added to a data block or taken from it, if that is so."""
    if block.library:
        return f"{describe(block)} is linked from {block.library.name}"
    return f"{describe(block)} is a library override, which would not save the change" * bool(block.override_library)


def of_property(struct: Any, name: str, indices: Collection[int] = (0, 1, 2, 3)) -> str:
    """Returns why these components of a property cannot be changed, if that is so."""
    block = block_of(struct)
    # An override's nodes are not marked as read-only, and are not saved either.
    is_saved = struct.is_property_overridable_library(name) and not struct.is_property_readonly(name)
    if block.library or (block.override_library and not is_saved):
        return of_block(block)
    if isinstance(struct, bpy.types.Object) and _is_locked(struct, name, indices):
        return f"{label(struct, name)} is locked"
    return f"{label(struct, name)} has a driver" if animation.is_driven(struct, name, indices) else ""


def _is_locked(obj: Any, name: str, indices: Collection[int]) -> bool:
    if name in _ROTATIONS:
        return any(obj.lock_rotation) or (obj.lock_rotations_4d and obj.lock_rotation_w)
    locks = {"location": obj.lock_location, "rotation_euler": obj.lock_rotation, "scale": obj.lock_scale}.get(name, ())
    return any(is_locked for index, is_locked in enumerate(locks) if index in indices)
