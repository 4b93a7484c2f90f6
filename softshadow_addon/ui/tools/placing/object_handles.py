"""A lamp or an emissive mesh in the hand."""

import math
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ....edits import faders, obstacles, transforms
from ....edits.editor import Editor, names_of
from ....edits.sharing import own
from ....scene.lighting import instanced_by
from ....scene.meshes import values_of
from ....scene.mixing import Fader, Mix
from ....scene.snapshot import Array
from ...viewport.trial import trial_of
from .handle import Handle

FIRST_SIZE = 0.01  # A light with no size first grows to this share of its distance, or to this angle.
POINTS = 48  # A light's brightness at a point is summed over the square of this many of its own.


def needed_channels(obj: Any) -> tuple[str, ...]:
    """A sun can be placed without moving it, and a point lamp without turning it."""
    kind = obj.data.type if obj.type == "LIGHT" else ""
    return {"SUN": ("rotation",), "POINT": ("location",)}.get(kind, ("location", "rotation"))


def obstacle_to_placing(obj: Any) -> str:
    names = [transforms.rotation_name(obj) if each == "rotation" else each for each in needed_channels(obj)]
    return next(filter(None, (obstacles.of_property(obj, name) for name in names)), "")


class _ObjectHandle(Handle):
    def __init__(self, editor: Editor, obj: Any, front: Vector, centre: Vector) -> None:
        """The `front` and the `centre` are in the object's own space."""
        super().__init__(editor)
        self.obj, self._front, self._centre, self._start = obj, front, centre, obj.matrix_world.copy()
        self._grown = 1.0

    def distance_to(self, point: Vector) -> float:
        return float((self._start @ self._centre - point).length) or 1.0

    def aim(self, pivot: Vector, way: Vector, distance: float) -> None:
        _, rotation, scale = self._start.decompose()
        front = self._start.to_3x3().inverted_safe().transposed() @ self._front
        turned = Matrix.LocRotScale(None, front.rotation_difference(-way) @ rotation, scale * self._grown)
        place = Matrix.Translation(pivot + way * distance - turned @ self._centre) @ turned
        self.editor.place(self.obj, place, needed_channels(self.obj), is_move=True)

    def confirm(self) -> None:
        obj, editor = self.obj, self.editor
        wanted = transforms.place_of(obj)
        if obj.constraints and not transforms.is_same_place(self._placed(), wanted):
            editor.remark(f"The constraint {names_of(obj.constraints)} has the last word on {obj.name}")
        if instancers := [each for each in editor.scene.objects if obj in instanced_by(each)]:
            editor.remark(f"{obj.name} has also changed in its instances under {names_of(instancers)}")

    def _placed(self) -> Array:
        """A constraint may have the last word."""
        return np.array(self.obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world, np.float64)


def size_names(lamp: Any) -> tuple[str, ...]:
    return {"AREA": ("size", "size_y"), "SUN": ("angle",)}.get(lamp.type, ("shadow_soft_size",))


class LampHandle(_ObjectHandle):
    def __init__(self, editor: Editor, obj: Any) -> None:
        super().__init__(editor, obj, Vector((0, 0, -1)), Vector())

    def resize(self, factor: float, distance: float) -> None:
        data = own(self.editor, self.obj.data, [self.obj])
        before = getattr(data, (names := size_names(data))[0])
        for name in names:
            first = FIRST_SIZE * (1 if data.type == "SUN" else distance) * (factor > 1)
            self.editor.set(data, name, getattr(data, name) * factor or first)
        # Without Normalize, a light's power grows with its area.
        if not getattr(data, "normalize", True) and before and (after := getattr(data, names[0])):
            self.brighten((math.sin(before / 2) / math.sin(after / 2) if data.type == "SUN" else before / after) ** 2)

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
        if factor != 1:
            data = own(self.editor, self.obj.data, [self.obj])
            self.editor.set(data, "energy", data.energy * factor)


class MeshHandle(_ObjectHandle):
    """A new material would be read again at each turn of the wheel, so its power is on trial until it is confirmed."""

    def __init__(self, editor: Editor, obj: Any, subject: Vector) -> None:
        evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        self._points, self._areas = _surface_points(evaluated)
        sizes = np.linalg.norm(self._areas, axis=1)
        centre = Vector(sizes @ self._points / sizes.sum())
        # A flat mesh shines from its face, and any other keeps the side that it showed to the subject.
        flatness, axes = np.linalg.eigh(self._areas.T @ (self._areas / sizes[:, None]) / sizes.sum())
        towards = obj.matrix_world.to_3x3().transposed() @ (subject - obj.matrix_world @ centre)
        front = Vector(axes[:, 2]) * math.copysign(1, axes[:, 2] @ towards) if flatness[2] > 0.8 else towards
        super().__init__(editor, obj, front, centre)

    def resize(self, factor: float, distance: float) -> None:
        self.editor.set(self.obj, "scale", self.obj.scale * factor, is_move=True)
        self._grown *= factor

    def irradiance(self, point: Vector, normal: Vector) -> float:
        linear, shift = np.hsplit(self._placed()[:3], [3])
        offsets, areas = self._points @ linear.T + shift.T - point, self._areas @ np.linalg.pinv(linear)
        seen = np.abs((offsets * areas).sum(1) * np.linalg.det(linear))
        return float((seen * (offsets @ normal).clip(0) / (offsets**2).sum(1) ** 2).sum())

    def brighten(self, factor: float) -> None:
        factors = trial_of(self.editor.scene).factors
        factors[self.obj.name_full] = factors.get(self.obj.name_full, 1.0) * factor

    def confirm(self) -> None:
        """A power that cannot be written goes to the light's fader."""
        super().confirm()
        scene, light = self.editor.scene, self.obj.name_full
        stops = math.log2(trial_of(scene).factors.get(light, 1.0))
        if stops and faders.apply(self.editor, Mix({light: Fader(stops)})):
            fader = (mix := faders.mix_of(scene)).faders.get(light, Fader())
            with self.editor.or_remark(f"The fader of {self.obj.name}"):
                faders.store(self.editor, mix.with_fader(light, replace(fader, stops=fader.stops + stops)))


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
