"""What the placing tools hold: a lamp, an emissive mesh or the world. Each remembers what it changes, to undo that."""

import math
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ....geometry import environment
from ....scene.light_edits import apply_gains
from ....scene.meshes import values_of
from ....scene.snapshot import LUMINANCE, Array
from ....scene.world import WorldReader
from ...viewport.session import session

FIRST_SIZE = 0.01  # A light with no size first grows to this share of its distance, or to this angle.
POINTS = 48  # A light's brightness at a point is summed over the square of this many of its own.
SUN_DISTANCE = 1e5
_CHANNELS = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")


class Handle:
    """The plain one has no size and no distance."""

    obj: Any = None

    def __init__(self) -> None:
        self._before: list[tuple[Any, str, Any]] = []

    def _remember(self, owner: Any, *names: str) -> None:
        for name in names:
            value = getattr(owner, name)
            self._before.append((owner, name, value if isinstance(value, float) else tuple(value)))

    def distance_to(self, point: Vector) -> float:
        return SUN_DISTANCE

    def aim(self, pivot: Vector, way: Vector, distance: float) -> None:
        """Makes the light come from that way and distance, and face the pivot."""
        raise NotImplementedError

    def resize(self, factor: float, distance: float) -> None:
        """A lamp keeps its power, and a mesh its radiance."""

    def irradiance(self, point: Vector, normal: Vector) -> float:
        """It is in units of the light's own, which stay the same while a tool runs."""
        return 1.0

    def brighten(self, factor: float) -> None:
        pass

    def confirm(self, scene: bpy.types.Scene) -> str:
        """Returns what could not be done, if anything."""
        return ""

    def restore(self) -> None:
        for owner, name, value in self._before:
            setattr(owner, name, value)


class _ObjectHandle(Handle):
    def __init__(self, obj: Any, front: Vector, centre: Vector) -> None:
        """The `front` and the `centre` are in the object's own space."""
        super().__init__()
        self.obj, self._front, self._centre, self._start = obj, front, centre, obj.matrix_world.copy()
        self._grown = 1.0
        self._remember(obj, *_CHANNELS)

    def distance_to(self, point: Vector) -> float:
        return float((self._start @ self._centre - point).length) or 1.0

    def aim(self, pivot: Vector, way: Vector, distance: float) -> None:
        _, rotation, scale = self._start.decompose()
        front = self._start.to_3x3().inverted_safe().transposed() @ self._front
        turned = Matrix.LocRotScale(None, front.rotation_difference(-way) @ rotation, scale * self._grown)
        self.obj.matrix_world = Matrix.Translation(pivot + way * distance - turned @ self._centre) @ turned

    def _placed(self) -> Array:
        """A constraint or a parent may have the last word."""
        return np.array(self.obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world, np.float64)


def size_names(lamp: Any) -> tuple[str, ...]:
    return {"AREA": ("size", "size_y"), "SUN": ("angle",)}.get(lamp.type, ("shadow_soft_size",))


class LampHandle(_ObjectHandle):
    def __init__(self, obj: Any) -> None:
        super().__init__(obj, Vector((0, 0, -1)), Vector())
        self._sizes = size_names(obj.data)
        self._remember(obj.data, "energy", *self._sizes)

    def resize(self, factor: float, distance: float) -> None:
        data = self.obj.data
        before = getattr(data, self._sizes[0])
        for name in self._sizes:
            first = FIRST_SIZE * (1 if data.type == "SUN" else distance) * (factor > 1)
            setattr(data, name, getattr(data, name) * factor or first)
        # Without Normalize, a light's power grows with its area.
        if not getattr(data, "normalize", True) and before and (after := getattr(data, self._sizes[0])):
            data.energy *= (math.sin(before / 2) / math.sin(after / 2) if data.type == "SUN" else before / after) ** 2

    def irradiance(self, point: Vector, normal: Vector) -> float:
        data, matrix = self.obj.data, self._placed()
        if data.type == "SUN":
            return 1.0
        if data.type != "AREA":
            squared, rim = float(np.sum((matrix[:3, 3] - point) ** 2)), data.shadow_soft_size**2
            return float(1 / (squared + rim if data.use_soft_falloff else max(squared, rim)))
        x, y = (each.ravel() for each in np.meshgrid(*[(np.arange(POINTS) + 0.5) / POINTS - 0.5] * 2))
        length = data.size_y if data.shape in ("RECTANGLE", "ELLIPSE") else data.size
        local = np.c_[x * data.size, y * length, 0 * x, 1 + 0 * x]
        offsets = (local[np.hypot(x, y) < 0.5] if data.shape in ("DISK", "ELLIPSE") else local) @ matrix[:3].T - point
        squared = (offsets**2).sum(1)
        facing = (offsets @ matrix[:3, 2] / np.sqrt(squared) / np.linalg.norm(matrix[:3, 2])).clip(1e-6)
        if data.spread < 0.999 * math.pi:
            facing = facing * (math.tan(data.spread / 2) - np.sqrt(1 / facing.clip(0, 1) ** 2 - 1)).clip(0)
        return float((facing * (offsets @ normal).clip(0) / squared**1.5).mean())

    def brighten(self, factor: float) -> None:
        self.obj.data.energy *= factor


class MeshHandle(_ObjectHandle):
    """Its material may be shared, so a change of power is a trial in the mixer until it is confirmed."""

    def __init__(self, obj: Any, subject: Vector) -> None:
        evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        self._points, self._areas = _surface_points(evaluated)
        sizes = np.linalg.norm(self._areas, axis=1)
        centre = Vector(sizes @ self._points / sizes.sum())
        # A flat mesh shines from its face, and any other keeps the side that it showed to the subject.
        flatness, axes = np.linalg.eigh(self._areas.T @ (self._areas / sizes[:, None]) / sizes.sum())
        towards = obj.matrix_world.to_3x3().transposed() @ (subject - obj.matrix_world @ centre)
        front = Vector(axes[:, 2]) * math.copysign(1, axes[:, 2] @ towards) if flatness[2] > 0.8 else towards
        super().__init__(obj, front, centre)

    def resize(self, factor: float, distance: float) -> None:
        self.obj.scale, self._grown = self.obj.scale * factor, self._grown * factor

    def irradiance(self, point: Vector, normal: Vector) -> float:
        linear, shift = np.hsplit(self._placed()[:3], [3])
        offsets, areas = self._points @ linear.T + shift.T - point, self._areas @ np.linalg.pinv(linear)
        seen = np.abs((offsets * areas).sum(1) * np.linalg.det(linear))
        return float((seen * (offsets @ normal).clip(0) / (offsets**2).sum(1) ** 2).sum())

    def brighten(self, factor: float) -> None:
        session.mix.trial[self.obj.name_full] = session.mix.trial.get(self.obj.name_full, 1.0) * factor

    def confirm(self, scene: bpy.types.Scene) -> str:
        gains = {name: (factor,) * 3 for name, factor in session.mix.trial.items()}
        session.mix.trial = {}
        return "".join(f"The power of {name} was left: {cause}" for name, cause in apply_gains(scene, gains).items())

    def restore(self) -> None:
        session.mix.trial = {}
        super().restore()


def _surface_points(obj: Any) -> tuple[Array, Array]:
    """Returns points that are spread evenly over an object, and their normals times their areas."""
    mesh = obj.to_mesh() if obj.type in ("MESH", "CURVE", "FONT", "SURFACE", "META") else None
    if mesh and len(mesh.loop_triangles):
        positions = values_of(mesh.vertices, "co", 3).astype(np.float64)
        corners = positions[values_of(mesh.loop_triangles, "vertices", 3, np.int32)]
    else:  # An instancer is taken as three small triangles.
        corners = 0.01 * np.array([np.roll([(1, 0, 0), (0, 1, 0), (-1, -1, 0)], turn, 1) for turn in range(3)])
    obj.to_mesh_clear()
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2 + 1e-30
    sizes, random = np.linalg.norm(normals, axis=1), np.random.default_rng(0)
    picks = np.searchsorted(sizes.cumsum() / sizes.sum(), (np.arange(POINTS**2) + 0.5) / POINTS**2)
    points = np.einsum("nk,nki->ni", random.dirichlet((1, 1, 1), len(picks)), corners[picks])
    return points, normals[picks] / sizes[picks, None] * sizes.sum() / len(picks)


def world_texture(world: Any) -> Any:
    """Returns the Sky Texture or the Environment Texture that a tool can turn."""
    nodes = world.node_tree.nodes if world and world.node_tree and not world.library else ()
    used = (node for node in nodes if node.type in ("TEX_SKY", "TEX_ENVIRONMENT") and node.outputs[0].is_linked)
    return next((node for node in used if node.type == "TEX_SKY" or node.image), None)


class SkyHandle(Handle):
    def __init__(self, sky: Any) -> None:
        super().__init__()
        self._sky = sky
        self._remember(sky, "sun_rotation", "sun_elevation", "sun_direction")

    def aim(self, pivot: Vector, way: Vector, distance: float) -> None:
        self._sky.sun_rotation, self._sky.sun_elevation = math.atan2(way.x, way.y), math.asin(min(max(way.z, 0), 1))
        self._sky.sun_direction = way


class HdriHandle(Handle):
    """It turns the map about the vertical alone, so that the horizon stays level."""

    def __init__(self, world: Any, texture: Any) -> None:
        super().__init__()
        self._tree, self._texture, self._added = world.node_tree, texture, list[Any]()
        self._brightest, vector = _brightest_way(world), texture.inputs["Vector"]
        self._feed = vector.links[0].from_socket if vector.is_linked else None
        self._mapping: Any = self._feed and self._feed.node
        if not (self._mapping and self._mapping.type == "MAPPING" and not self._mapping.inputs["Rotation"].is_linked):
            self._mapping = self._add("ShaderNodeMapping")
            source = self._feed or self._add("ShaderNodeTexCoord").outputs["Generated"]
            self._tree.links.new(source, self._mapping.inputs["Vector"])
            self._tree.links.new(self._mapping.outputs[0], vector)
        self._start = self._mapping.inputs["Rotation"].default_value.copy()
        self._remember(self._mapping.inputs["Rotation"], "default_value")

    def _add(self, kind: str) -> Any:
        self._added.append(node := self._tree.nodes.new(kind))
        node.location = self._texture.location.x - 200 * len(self._added), self._texture.location.y
        node.label = "Turn" * (kind == "ShaderNodeMapping")
        return node

    def aim(self, pivot: Vector, way: Vector, distance: float) -> None:
        turn = Matrix.Rotation(math.atan2(way.y, way.x) - math.atan2(self._brightest.y, self._brightest.x), 3, "Z")
        start, is_inverse = self._start.to_matrix(), self._mapping.vector_type == "TEXTURE"
        self._mapping.inputs["Rotation"].default_value = (
            turn @ start if is_inverse else start @ turn.inverted()
        ).to_euler()

    def restore(self) -> None:
        super().restore()
        for node in self._added:
            self._tree.nodes.remove(node)
        if self._added and self._feed:
            self._tree.links.new(self._feed, self._texture.inputs["Vector"])


def _brightest_way(world: Any) -> Vector:
    """A high power of the radiance lets a sun or a window outweigh a wide dim sky."""
    (reader := WorldReader(wait=True)).read(world)
    if reader.light is None or reader.light.environment is None:
        return Vector((1, 0, 0))
    weights = (reader.light.environment.radiance @ LUMINANCE).astype(np.float64) ** 4
    rows, columns = weights.shape
    ways = environment.directions((np.arange(columns) + 0.5) / columns, (np.arange(rows)[:, None] + 0.5) / rows)
    return Vector(np.einsum("yx,yxi->i", weights / weights.max(), ways) @ environment.map_axes(reader.light))


def handle_of(obj: Any, world: Any, subject: Vector) -> Handle:
    """Without a light object it is the world's."""
    if obj:
        return LampHandle(obj) if obj.type == "LIGHT" else MeshHandle(obj, subject)
    texture = world_texture(world)
    return SkyHandle(texture) if texture.type == "TEX_SKY" else HdriHandle(world, texture)
