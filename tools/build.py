"""Builds scenes in the open file."""

import math
from collections.abc import Sequence
from typing import Any

import bpy  # isort: skip (the wheel has no bmesh before it)
import bmesh
import numpy as np
from mathutils import Vector

Point = Sequence[float]


def empty_scene(size: tuple[int, int] = (960, 540)) -> Any:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = size
    return scene


def link(name: str, data: Any, at: Point = (0, 0, 0), **properties: Any) -> Any:
    obj = bpy.data.objects.new(name, data)
    obj.location = at
    for key, value in properties.items():
        setattr(obj, key, value)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def aim(obj: Any, target: Point) -> Any:
    obj.rotation_euler = (Vector(target) - obj.location).to_track_quat("-Z", "Y").to_euler()
    return obj


def camera(at: Point, target: Point = (0, 0, 0), **settings: Any) -> Any:
    bpy.context.scene.camera = aim(link("Camera", _with(bpy.data.cameras.new("Camera"), settings), at), target)
    return bpy.context.scene.camera


def light(kind: str, at: Point, target: Point = (0, 0, 0), name: str = "Key", **settings: Any) -> Any:
    return aim(link(name, _with(bpy.data.lights.new(name, kind), settings), at), target)


def _with(data: Any, settings: dict[str, Any]) -> Any:
    for key, value in settings.items():
        setattr(data, key, value)
    return data


def material(name: str, color: Point = (0.8, 0.8, 0.8)) -> Any:
    result = bpy.data.materials.new(name)
    result.use_nodes = True
    result.diffuse_color = result.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = (*color, 1)
    return result


def world(color: Point = (0.05, 0.05, 0.05), strength: float = 1.0) -> Any:
    """Its Background node."""
    bpy.context.scene.world = result = bpy.data.worlds.new("World")
    result.use_nodes = True
    background = result.node_tree.nodes["Background"]
    background.inputs["Color"].default_value, background.inputs["Strength"].default_value = (*color, 1), strength
    return background


def feed(socket: Any, kind: str, output: int | str = 0, **settings: Any) -> Any:
    """A new node, linked into `socket`."""
    node = _with(socket.id_data.nodes.new(kind), settings)
    socket.id_data.links.new(node.outputs[output], socket)
    return node


def hdri(name: str) -> Any:
    """A world from one of the maps that ship with Blender. Its Environment Texture node."""
    path = next(each.path for each in bpy.context.preferences.studio_lights if each.name == f"{name}.exr")
    return feed(world().inputs["Color"], "ShaderNodeTexEnvironment", image=bpy.data.images.load(path))


def mesh(name: str, vertices: Any, faces: Any, at: Point = (0, 0, 0), material: Any = None, **properties: Any) -> Any:
    data = bpy.data.meshes.new(name)
    data.from_pydata(np.asarray(vertices).tolist(), [], [list(map(int, face)) for face in faces])
    if material:
        data.materials.append(material)
    return link(name, data, at, **properties)


def plane(size: float, at: Point = (0, 0, 0), name: str = "Floor", **properties: Any) -> Any:
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    obj = mesh(name, np.c_[(corners - 0.5) * size, np.zeros(4)], [range(4)], at, **properties)
    obj.data.uv_layers.new().uv.foreach_set("vector", corners.astype(np.float32).ravel())
    return obj


def box(size: Point, at: Point, name: str = "Box", **properties: Any) -> Any:
    corners = np.array([(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)]) * size
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return mesh(name, corners, faces, at, **properties)


def room(across: Sequence[float], up: Sequence[float]) -> None:
    """Six by six by three, with a table, a camera inside, and a window over these ranges in its +Y wall."""
    plane(30)
    box((6.2, 6.2, 0.1), (0, 0, 3.05), "Ceiling")
    walls: list[Any] = [((-3.1, -3, 0), (-3, 3, 3)), ((3, -3, 0), (3.1, 3, 3)), ((-3.1, -3.1, 0), (3.1, -3, 3))]
    walls += [((left, 3, 0), (right, 3.1, 3)) for left, right in ((-3.1, across[0]), (across[1], 3.1))]
    walls += [((across[0], 3, low), (across[1], 3.1, high)) for low, high in ((0, up[0]), (up[1], 3))]
    for low, high in np.array(walls):
        box(high - low, (low + high) / 2, "Wall")
    box((1.2, 0.7, 0.7), (-0.4, 0.8, 0.351), "Table", rotation_euler=(0, 0, -0.3))
    camera((2.4, -2.5, 1.6), (-0.7, 1, 0.9), lens=24)


def lathe(name: str, profile: Sequence[Point], at: Point, sides: int = 48, **properties: Any) -> Any:
    """Turns (radius, height) points about Z."""
    radius, height = np.array(profile).T[:, :, None]
    angle = np.arange(sides) * math.tau / sides
    vertices = np.stack(np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), height), -1).reshape(-1, 3)
    index = np.arange(len(vertices)).reshape(-1, sides)
    turned = np.roll(index, -1, 1)
    obj = mesh(
        name, vertices, np.stack([index[:-1], turned[:-1], turned[1:], index[1:]], -1).reshape(-1, 4), at, **properties
    )
    welded = bmesh.new()
    welded.from_mesh(obj.data)
    bmesh.ops.remove_doubles(welded, verts=welded.verts, dist=1e-6 * radius.max())
    welded.to_mesh(obj.data)
    welded.free()
    obj.data.shade_smooth()
    obj.data.set_sharp_from_angle(angle=math.radians(50))
    return obj


def arc(radius: float, height: float, start: float = -90, steps: int = 16) -> list[Point]:
    """The profile of a ball, from the latitude `start` up."""
    return [
        (radius * math.cos(a), height + radius * math.sin(a)) for a in np.radians(np.linspace(start, 90, steps + 1))
    ]


def ball(radius: float, at: Point, name: str = "Ball", sides: int = 48, **properties: Any) -> Any:
    return lathe(name, arc(radius, 0, steps=sides // 2), at, sides, **properties)


def fur(radius: float, length: float, at: Point, material: Any, count: int = 3000, thickness: float = 0.012) -> Any:
    """Curves that stand on a sphere, and droop."""
    ways = np.random.default_rng(0).normal(size=(count, 1, 3))
    ways, along = ways / np.linalg.norm(ways, axis=2, keepdims=True), np.linspace(0, 1, 4)[:, None]
    places = ways * (radius + length * along) - np.array([0, 0, 0.5 * length]) * along**2
    strands = bpy.data.hair_curves.new("Fur")
    strands.add_curves([4] * count)
    strands.attributes["position"].data.foreach_set("vector", places.ravel())
    strands.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", np.full(4 * count, thickness / 2))
    strands.materials.append(material)
    return link("Fur", strands, at)
