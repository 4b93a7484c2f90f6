"""Looks: the lights' places and settings and the world's, saved under a name.

They are a plain custom property of the scene, so batch reads them too, and a file needs no add-on to open. A look
points at its objects, which therefore may be renamed or linked. docs/architecture.md has the format.
"""

import json
from contextlib import suppress
from typing import Any

import bpy

from ..errors import SoftShadowError
from .light_edits import emissive_slots, emitting_sockets

KEY = "softshadow_looks"
_OF_OBJECT = """rotation_mode location rotation_euler rotation_quaternion rotation_axis_angle scale hide_render
hide_viewport visible_camera visible_diffuse visible_glossy visible_transmission lightgroup"""
_PLAIN = ("BOOLEAN", "INT", "FLOAT", "ENUM")

Look = dict[str, Any]


def saved(scene: bpy.types.Scene) -> list[Look]:
    return [each.to_dict() for each in scene.get(KEY, ())]


def named(scene: bpy.types.Scene, name: str) -> Look:
    looks = saved(scene)
    if found := next((each for each in looks if each["name"] == name), None):
        return found
    names = ", ".join(each["name"] for each in looks) or "none"
    raise SoftShadowError(f"Scene '{scene.name}' has no look '{name}'. It has: {names}")


def store(scene: bpy.types.Scene, looks: list[Look]) -> None:
    if looks:
        scene[KEY] = looks
    elif KEY in scene:
        del scene[KEY]


def capture(scene: bpy.types.Scene, name: str) -> Look:
    lights = [{"object": obj, "state": json.dumps(_state_of(obj))} for obj in _lights(scene)]
    world = {"world": scene.world, "world_state": json.dumps(_world_state(scene.world))} if scene.world else {}
    return {"name": name, "lights": lights, "thumbnail": "", **world}


def restore(scene: bpy.types.Scene, look: Look) -> list[str]:
    """Returns a sentence for each light that is gone, or that the look lacks and so switches off."""
    lights = {each["object"]: json.loads(each["state"]) for each in map(dict, look["lights"]) if each.get("object")}
    present, remarks = set(scene.objects), []
    if gone := len(look["lights"]) - len(present.intersection(lights)):
        remarks.append(f"{gone} of its lights no longer exist")
    for obj in (obj for obj in scene.objects if obj.type == "LIGHT" and obj not in lights and not obj.library):
        if not (obj.hide_render and obj.hide_viewport):
            obj.hide_render = obj.hide_viewport = True
            remarks.append(f"{obj.name} is newer than the look, and was switched off")
    for obj in present.intersection(lights):
        _restore_light(obj, lights[obj])
    if scene.library is None:
        scene.world = look.get("world")
    if (world := look.get("world")) and world.library is None:
        state = json.loads(look["world_state"])
        _assign(world, state["world"])
        _restore_nodes(world.node_tree, state["nodes"])
    return remarks


def _lights(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """An object that shines in another look counts too, though it may be dark now."""
    known = {each.get("object") for look in scene.get(KEY, ()) for each in look["lights"]}
    return [obj for obj in scene.objects if obj.type == "LIGHT" or obj in known or emissive_slots(obj)]


def _plain(value: Any) -> Any:
    return value if isinstance(value, str | int | float) else list(value)


def _values(owner: Any, base: Any) -> dict[str, Any]:
    """Returns the plain settings that a struct has beyond those of its `base` class."""
    own = (each for each in owner.bl_rna.properties if each.identifier not in base.bl_rna.properties)
    names = [each.identifier for each in own if each.type in _PLAIN and not (each.is_readonly or each.is_enum_flag)]
    return {name: _plain(getattr(owner, name)) for name in names}


def _assign(owner: Any, values: dict[str, Any]) -> None:
    """A setting that this Blender lacks is left out, and an equal one is not touched."""
    for name, value in values.items():
        with suppress(AttributeError, TypeError, ValueError):
            if _plain(getattr(owner, name)) != value:
                setattr(owner, name, value)


def _nodes(tree: Any) -> dict[str, Any]:
    def of(node: Any) -> dict[str, Any]:
        sockets = (each for each in (*node.inputs, *node.outputs) if each.type in ("VALUE", "RGBA", "VECTOR"))
        values = {f"{each.is_output} {each.identifier}": _plain(each.default_value) for each in sockets}
        return {"settings": _values(node, bpy.types.ShaderNode), "sockets": values}

    return {node.name: of(node) for node in tree.nodes} if tree else {}


def _restore_nodes(tree: Any, nodes: dict[str, Any]) -> None:
    for node in tree.nodes if tree else ():
        if state := nodes.get(node.name):
            _assign(node, state["settings"])
            for socket in (*node.inputs, *node.outputs):
                if (value := state["sockets"].get(f"{socket.is_output} {socket.identifier}")) is not None:
                    _assign(socket, {"default_value": value})
        elif node.label == "Mixer":  # Apply has added it since.
            node.inputs[1].default_value = 1.0 if node.type == "MATH" else (1.0, 1.0, 1.0)
        elif node.label == "Turn":  # Placing a light has.
            node.inputs["Rotation"].default_value = 0, 0, 0


def _world_state(world: bpy.types.World) -> dict[str, Any]:
    return {"world": {"color": list(world.color)}, "nodes": _nodes(world.node_tree)}


def _emission(obj: bpy.types.Object) -> list[Any]:
    """Returns the sockets that set how an object shines. The rest of its materials is no part of a look."""
    materials = [slot.material for slot in (obj.material_slots or emissive_slots(obj)) if slot.material]
    pairs = (pair for material in materials for pair in emitting_sockets(material.node_tree, or_could=True))
    sockets = [socket for pair in pairs for socket in pair]
    feeds = [socket.links[0].from_node if socket.is_linked else None for socket in sockets]
    return [x.inputs[1] if x and x.label == "Mixer" else socket for socket, x in zip(sockets, feeds, strict=True)]


def _state_of(obj: bpy.types.Object) -> dict[str, Any]:
    state: dict[str, Any] = {"object": {name: _plain(getattr(obj, name)) for name in _OF_OBJECT.split()}}
    if obj.type == "LIGHT":
        return state | {"lamp": _values(obj.data, bpy.types.ID), "nodes": _nodes(obj.data.node_tree)}
    return state | {"emission": [None if each.is_linked else _plain(each.default_value) for each in _emission(obj)]}


def _restore_light(obj: bpy.types.Object, state: dict[str, Any]) -> None:
    if obj.library is None:
        _assign(obj, state["object"])
    if "lamp" in state and obj.type == "LIGHT" and obj.data.library is None:
        _assign(obj.data, {"type": state["lamp"]["type"]})
        _assign(obj.data, state["lamp"])  # A lamp of another type is another struct.
        _restore_nodes(obj.data.node_tree, state["nodes"])
    for socket, value in zip(_emission(obj), state.get("emission", ()), strict=False):
        if not socket.is_linked and not socket.id_data.library:
            neutral = 1.0 if socket.type == "VALUE" else [1.0] * len(socket.default_value)
            _assign(socket, {"default_value": neutral if value is None else value})
