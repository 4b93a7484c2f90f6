"""Writes gains into the file's lamps, emissive materials and world. Data that others share is copied first."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from .mixing import Gains
from .nodes import output_of
from .snapshot import Vec3

_PREFIXES = {"EMISSION": "", "BACKGROUND": "", "BSDF_PRINCIPLED": "Emission "}  # They begin the sockets' names.


def apply_gains(scene: bpy.types.Scene, gains: Gains, is_copy: bool = False) -> dict[str, str]:
    """The keys are objects' full names, or empty for the world. It returns the cause for each that it had to leave.

    In a file that `is_copy`, linked and animated data may be changed too.
    """
    objects, refused = {obj.name_full: obj for obj in bpy.data.objects}, {}
    for name, gain in gains.items():
        obj = objects.get(name)
        if not name:
            blocks = [scene.world] * bool(scene.world)
        elif obj and obj.type == "LIGHT":
            blocks = [obj.data]
        else:
            blocks = [slot.material for slot in emissive_slots(obj)] if obj else []
        if not blocks:
            refused[name] = "its emission was not found"
        elif not is_copy and (cause := _obstacle(blocks)):
            refused[name] = cause
        elif obj is None:
            _scale_world(scene.world, gain)
        elif obj.type == "LIGHT":
            _scale_lamp(obj, gain)
        else:
            _scale_materials(obj, gain)
    return refused


def emissive_slots(obj: bpy.types.Object) -> list[Any]:
    """Returns the material slots that emit, of an object and of the collection that it shows."""
    sources = [obj, *(obj.instance_collection.all_objects if obj.instance_collection else ())]
    slots = (slot for each in sources for slot in each.material_slots if slot.material)
    return [slot for slot in slots if any(emitting_sockets(slot.material.node_tree))]


def emitting_sockets(tree: Any, or_could: bool = False) -> Iterator[tuple[Any, Any]]:
    """Yields the colour and the strength of each shader that emits, in node groups too."""
    for node in tree.nodes if tree else ():
        if node.type == "GROUP":
            yield from emitting_sockets(node.node_tree, or_could)
        elif (prefix := _PREFIXES.get(node.type)) is not None and node.outputs[0].is_linked:
            color, strength = node.inputs[f"{prefix}Color"], node.inputs[f"{prefix}Strength"]
            is_colored = color.is_linked or any(color.default_value[:3])
            if or_could or (is_colored and (strength.is_linked or strength.default_value)):
                yield color, strength


def _obstacle(blocks: list[Any]) -> str:
    if any(block.library for block in blocks):
        return "it is linked from another file"
    for owner in filter(None, (each for block in blocks for each in (block, block.node_tree))):
        if (animation := owner.animation_data) and (animation.action or animation.drivers):
            return "it is animated"
    return ""


def _split(gain: Vec3) -> tuple[float, Vec3]:
    """Returns a factor for the strength, and one of at most 1 for the colour."""
    most = max(gain)
    return most, (gain[0] / most, gain[1] / most, gain[2] / most) if most else (1.0, 1.0, 1.0)


def _scale_lamp(obj: bpy.types.Object, gain: Vec3) -> None:
    if obj.data.users > 1 + obj.data.use_fake_user:
        obj.data = obj.data.copy()
    factor, tint = _split(gain)
    obj.data.energy, obj.data.color = obj.data.energy * factor, np.multiply(obj.data.color, tint)


def _scale_world(world: bpy.types.World, gain: Vec3) -> None:
    if output_of(world) is not None:
        _scale_tree(world.node_tree, gain)
    else:
        world.color = np.multiply(world.color, gain)


def _scale_materials(obj: bpy.types.Object, gain: Vec3) -> None:
    for slot in emissive_slots(obj):
        material, is_mesh_shared = slot.material, slot.link == "DATA" and slot.id_data.data.users > 1
        if is_mesh_shared or material.users > 1 + material.use_fake_user:
            slot.link = "OBJECT" if is_mesh_shared else slot.link
            slot.material = material = material.copy()
        _scale_tree(material.node_tree, gain)


def _scale_tree(tree: Any, gain: Vec3) -> None:
    factor, tint = _split(gain)
    for node in tree.nodes:
        is_emissive_group = node.type == "GROUP" and any(emitting_sockets(node.node_tree))
        if is_emissive_group and (node.node_tree.users > 1 or node.node_tree.library):
            node.node_tree = node.node_tree.copy()
        if is_emissive_group:
            _scale_tree(node.node_tree, gain)
    for color, strength in [each for each in emitting_sockets(tree) if each[0].id_data == tree]:
        if strength.is_linked:
            _multiply(strength, "ShaderNodeMath", factor)
        else:
            strength.default_value *= factor
        if not color.is_linked:
            color.default_value[:3] = np.multiply(color.default_value[:3], tint)
        elif not np.allclose(tint, 1):
            _multiply(color, "ShaderNodeVectorMath", tint)


def _multiply(socket: Any, kind: str, factor: Any) -> None:
    """Puts a node that multiplies between a socket and what feeds it."""
    tree, feed = socket.id_data, socket.links[0].from_socket
    node = tree.nodes.new(kind)
    node.operation, node.label, node.inputs[1].default_value = "MULTIPLY", "Mixer", factor
    node.location = socket.node.location.x - 180, socket.node.location.y - 200
    tree.links.new(feed, node.inputs[0])
    tree.links.new(node.outputs[0], socket)
