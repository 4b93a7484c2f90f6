"""Turns a depsgraph into snapshots, and reads again only what changed."""

import time
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np

from .. import limits
from .lights import read_light
from .materials import MaterialReader
from .meshes import read_mesh
from .snapshot import Array, Flag, Geometry, Light, Mesh, Model, Note, Snapshot, Surface, vec3
from .world import WorldReader

OMITTED_TYPES = {"VOLUME": "volume", "CURVES": "hair", "POINTCLOUD": "point cloud"}
SILENT_TYPES = ("CAMERA", "SPEAKER", "LIGHT_PROBE", "ARMATURE", "LATTICE")  # They draw nothing, and instance nothing.
STROKE_PAUSE = 0.4  # seconds before a sculpted mesh is read again: after each dab, that would stall the brush
ORIGIN_DRIFT = 64  # typical object sizes that the scene may move from its origin before it gets a new one


@dataclass
class Changes:
    """What the depsgraph reported since the last read. Objects are session_uids."""

    everything: bool = False
    visibility: bool = False  # It may have changed.
    world: bool = False
    lights: set[int] = field(default_factory=set)
    moved: set[int] = field(default_factory=set)
    reshaped: set[int] = field(default_factory=set)


@dataclass
class _Walk:
    """What one pass over the depsgraph's instances found."""

    models: dict[Model, int] = field(default_factory=dict)
    rows: list[tuple[int, int, int, int]] = field(default_factory=list)  # model, flags, source, owner
    matrices: list[Any] = field(default_factory=list)
    lights: list[tuple[Light, int]] = field(default_factory=list)  # with its owner
    notes: set[Note] = field(default_factory=set)
    # Objects that stand for themselves alone, so that one can be read again without a walk.
    plain_meshes: dict[int, tuple[Any, int]] = field(default_factory=dict)  # its key in bpy.data, and its row
    plain_lights: dict[int, Any] = field(default_factory=dict)
    instancing: set[int] = field(default_factory=set)  # instancers, and what they instance
    light_notes: dict[int, list[Note]] = field(default_factory=dict)
    # Each object and material is looked at once, however many instances it has.
    objects: dict[Any, tuple[int, int] | None] = field(default_factory=dict)
    surfaces: dict[Any, Surface] = field(default_factory=dict)
    meshes: dict[Any, Mesh | None] = field(default_factory=dict)
    unique_triangles: int = 0


class SceneReader:
    def __init__(self, wait_for_world: bool = True) -> None:
        self.counts: Counter[str] = Counter()  # of walks and mesh reads, for tests and benchmarks
        self.world = WorldReader(wait_for_world)
        self._materials = MaterialReader()
        self._changes = Changes(everything=True, world=True)
        self._sculpted: dict[int, float] = {}  # when each object was last touched
        self._visibility: list[tuple[int, bool, bool, bool]] = []
        self._walk = _Walk()
        self._meshes: dict[bytes, Mesh] = {}
        self._origin: Array = np.zeros(3)
        self._geometry = _geometry(self._walk, self._origin)
        self._snapshot = Snapshot(vec3(self._origin), self._geometry, ())

    @property
    def is_waiting(self) -> bool:
        """For something that no update will announce."""
        return self.world.is_baking or bool(self._sculpted)

    @property
    def has_news(self) -> bool:
        return self.world.has_news or bool(self._finished_strokes())

    def _finished_strokes(self) -> list[int]:
        return [uid for uid, last in self._sculpted.items() if time.monotonic() > last + STROKE_PAUSE]

    def note_updates(self, depsgraph: bpy.types.Depsgraph) -> None:
        """Call from the handlers that run after the depsgraph was evaluated."""
        changes = self._changes
        for update in depsgraph.updates:
            block = update.id
            if isinstance(block, bpy.types.Object):
                self._note_object(block, update)
            elif isinstance(block, bpy.types.World):
                changes.world = True
            elif isinstance(block, bpy.types.Image):
                self._materials.forget_images()
                self.world.forget_image(block.original.session_uid)
                changes.everything = changes.world = True
            elif isinstance(block, bpy.types.Material | bpy.types.Collection):
                changes.everything = True
            elif isinstance(block, bpy.types.Scene):
                # Hiding an object, or giving the scene another world, reports nothing but the scene. So does selecting.
                changes.visibility = changes.world = True

    def _note_object(self, obj: bpy.types.Object, update: bpy.types.DepsgraphUpdate) -> None:
        uid, changes = obj.original.session_uid, self._changes
        if uid in self._walk.plain_lights and uid not in self._walk.instancing:
            changes.lights.add(uid)
        elif obj.original.mode == "SCULPT" and not update.is_updated_geometry:
            self._sculpted[uid] = time.monotonic()  # Each dab reports only this.
        elif update.is_updated_geometry and obj.type not in SILENT_TYPES:
            changes.reshaped.add(uid)
            changes.everything = True
        elif uid in self._walk.instancing or obj.is_instancer:
            changes.everything = True
        elif uid in self._walk.plain_meshes and update.is_updated_transform:
            changes.moved.add(uid)
        elif obj.type not in (*SILENT_TYPES, "EMPTY"):
            changes.everything = True

    def forget(self) -> None:
        """After an undo nothing is known about what changed. Meshes that come out the same keep their upload."""
        self._walk.meshes.clear()
        self._changes = Changes(everything=True, world=True)

    def read(self, depsgraph: bpy.types.Depsgraph, space: bpy.types.SpaceView3D | None = None) -> Snapshot:
        """`space` is a viewport whose local view and local collections apply."""
        changes = self._changes
        for uid in self._finished_strokes():
            del self._sculpted[uid]
            changes.reshaped.add(uid)
            changes.everything = True
        if changes == Changes() and not self.world.is_baking:
            return self._snapshot
        if changes.visibility and not changes.everything:
            changes.everything = self._visibility != _visibility(depsgraph.view_layer, space)
        if changes.everything or not self._patch(depsgraph, changes):
            self._visibility = _visibility(depsgraph.view_layer, space)
            self._read_everything(depsgraph, changes.reshaped)
        if changes.world or self.world.is_baking:
            self.world.read(depsgraph.scene_eval.world)
        self._changes = Changes()

        walk = self._walk
        lights = [light for light, _ in walk.lights if not light.is_portal] + [*filter(None, [self.world.light])]
        portals = tuple(light for light, _ in walk.lights if light.is_portal)
        notes = walk.notes.union(self.world.notes, *walk.light_notes.values())
        self._snapshot = Snapshot(vec3(self._origin), self._geometry, tuple(lights), tuple(sorted(notes)), portals)
        return self._snapshot

    def _patch(self, depsgraph: bpy.types.Depsgraph, changes: Changes) -> bool:
        """Follows moved objects and edited lights at a cost that does not grow with the scene. False if it cannot."""
        walk = self._walk
        keys = {uid: walk.plain_lights[uid] for uid in changes.lights}
        keys |= {uid: walk.plain_meshes[uid][0] for uid in changes.moved}
        found = {uid: bpy.data.objects.get(key) for uid, key in keys.items()}
        if any(obj is None or obj.session_uid != uid for uid, obj in found.items()):
            return False
        objects = {uid: obj.evaluated_get(depsgraph) for uid, obj in found.items()}
        if any(obj.hide_viewport for obj in objects.values()):  # by its animation
            return False
        for uid in changes.lights:
            light, walk.light_notes[uid] = read_light(objects[uid], self._local(objects[uid].matrix_world))
            at = next((index for index, (_, owner) in enumerate(walk.lights) if owner == uid), len(walk.lights))
            walk.lights[at : at + 1] = [(light, uid)] if light else []
        if changes.moved:
            matrix, flags = self._geometry.matrix.copy(), self._geometry.flags.copy()
            for uid in changes.moved:
                row = walk.plain_meshes[uid][1]
                matrix[row], flags[row] = self._local(objects[uid].matrix_world), _flags(objects[uid], depsgraph)
            self._adopt(replace(self._geometry, matrix=matrix, flags=flags))
        return True

    def _local(self, matrix_world: Any) -> Array:
        matrix = np.array(matrix_world, np.float64)[:3]
        matrix[:, 3] -= self._origin
        return matrix

    def _adopt(self, new: Geometry) -> None:
        old = self._geometry
        arrays = ("model", "matrix", "flags", "source", "owner")
        if new.models != old.models or not all(np.array_equal(getattr(new, a), getattr(old, a)) for a in arrays):
            self._geometry = new

    def _read_everything(self, depsgraph: bpy.types.Depsgraph, reshaped: set[int]) -> None:
        self.counts["walks"] += 1
        stale = {key for key in self._walk.meshes if key[0] in reshaped}
        known = {key: mesh for key, mesh in self._walk.meshes.items() if key not in stale}
        walk, lights = _Walk(), []
        parent_flags: dict[int, int] = {}
        # The depsgraph still lists what local view or a collection's eye hides.
        hidden = {uid for uid, is_visible, *_ in self._visibility if not is_visible and depsgraph.mode == "VIEWPORT"}
        for instance in depsgraph.object_instances:
            obj, parent = instance.object, instance.parent if instance.is_instance else None
            owner = parent or obj
            source_uid, owner_uid = obj.original.session_uid, owner.original.session_uid
            if owner_uid in hidden:
                continue
            if parent or obj.is_instancer:
                walk.instancing.update((source_uid, owner_uid))
            kind = obj.type
            if kind == "LIGHT" and instance.show_self and (not parent or parent.visible_diffuse):
                lights.append(
                    (
                        obj.original.session_uid,
                        owner_uid,
                        *read_light(obj, np.array(instance.matrix_world, np.float64)[:3]),
                    )
                )
                limits.check(len(lights), limits.LIGHTS, "lights")
                if not parent:
                    walk.plain_lights[source_uid] = _data_key(obj)
            elif kind in OMITTED_TYPES and instance.show_self:
                walk.notes.add(Note(owner.name, f"{OMITTED_TYPES[kind]} left out"))
            elif kind == "MESH":  # Curves, text and metaballs come again as instances of their evaluated mesh.
                if not parent and instance.show_particles and _has_hair(obj):
                    walk.notes.add(Note(obj.name, "hair left out"))
                if not instance.show_self:
                    continue
                key = (source_uid, obj.data.as_pointer())
                if key not in walk.objects:
                    walk.objects[key] = self._read_object(obj, key, walk, known, depsgraph)
                if (found := walk.objects[key]) is None:
                    continue
                model, flags = found
                if parent:
                    if owner_uid not in parent_flags:
                        parent_flags[owner_uid] = _flags(parent, depsgraph)
                    flags = _inherit(flags, parent_flags[owner_uid])
                else:
                    walk.plain_meshes[source_uid] = _data_key(obj), len(walk.rows)
                walk.rows.append((model, flags, source_uid, owner_uid))
                walk.matrices.append(instance.matrix_world.copy())
                limits.check(len(walk.rows), limits.INSTANCES, "instances")

        geometry = _geometry(walk, np.zeros(3))
        self._origin = _choose_origin(geometry, self._origin)
        geometry.matrix[:, :, 3] -= self._origin
        copies: Counter[str] = Counter()
        for source_uid, owner_uid, light, notes in lights:
            walk.light_notes[source_uid] = notes
            if light:
                position = vec3(light.position - self._origin)
                walk.lights.append((replace(light, position=position, copy=copies[light.name]), owner_uid))
                copies[light.name] += 1
        walk.rows, walk.matrices, walk.objects, walk.surfaces = [], [], {}, {}
        self._walk, self._meshes = walk, {mesh.digest: mesh for mesh in walk.meshes.values() if mesh}
        self._adopt(geometry)

    def _read_object(
        self, obj: bpy.types.Object, key: Any, walk: _Walk, known: dict[Any, Mesh | None], depsgraph: Any
    ) -> tuple[int, int] | None:
        """Its model's index and its flags, or None if it has no faces."""
        surfaces = []
        for material in [slot.material for slot in obj.material_slots] or [None]:
            uid = material and material.original.session_uid
            if uid not in walk.surfaces:
                walk.surfaces[uid] = self._materials.read(material)
            surfaces.append(walk.surfaces[uid])
        cutouts = [
            each.cutout for surface in surfaces for each in (surface.to_shadow, surface.to_camera) if each.cutout
        ]
        uv_map = cutouts[0].uv_map if cutouts else None

        # An evaluated mesh's address is only trusted together with its object, whose updates say when it is stale.
        key, shared = (*key, uv_map), (None, key[1], uv_map)
        if key in known:
            mesh = known[key]
        elif shared in walk.objects:
            mesh = walk.meshes[walk.objects[shared]]
        else:
            self.counts["meshes"] += 1
            mesh = read_mesh(obj, uv_map)
            mesh = self._meshes.setdefault(mesh.digest, mesh) if mesh else None
        walk.meshes[key] = mesh
        if mesh and shared not in walk.objects:
            walk.unique_triangles += mesh.triangle_count
            limits.check(walk.unique_triangles, limits.UNIQUE_TRIANGLES, "unique triangles")
        walk.objects[shared] = key
        if mesh is None:
            return None
        model = Model(mesh, tuple(surfaces))
        walk.notes.update(
            Note(obj.name, f"{what} left out") for slot in mesh.parts for what in model.surface(slot).omitted
        )
        return walk.models.setdefault(model, len(walk.models)), _flags(obj, depsgraph)


def _visibility(layer: bpy.types.ViewLayer, space: Any) -> list[tuple[int, bool, bool, bool]]:
    """Far quicker to list than the instances."""
    return [
        (
            obj.session_uid,
            obj.visible_get(view_layer=layer, viewport=space),
            obj.holdout_get(view_layer=layer),
            obj.indirect_only_get(view_layer=layer),
        )
        for obj in layer.objects
        if obj
    ]


def _data_key(obj: bpy.types.Object) -> tuple[str, str | None]:
    library = obj.original.library
    return obj.original.name, library.filepath if library else None


def _has_hair(obj: bpy.types.Object) -> bool:
    return any(each.settings.type == "HAIR" and each.settings.render_type == "PATH" for each in obj.particle_systems)


def _flags(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> int:
    original, layer = obj.original, depsgraph.view_layer
    # The viewport shows such an object as lines, so a picture of its surface would hide what is behind it.
    as_lines = depsgraph.mode == "VIEWPORT" and original.display_type in ("WIRE", "BOUNDS")
    holdout = obj.is_holdout or original.holdout_get(view_layer=layer)
    seen = obj.visible_camera and not as_lines and (holdout or not original.indirect_only_get(view_layer=layer))
    return int(
        Flag.SEEN * seen
        + Flag.CASTS * obj.visible_shadow
        + Flag.HOLDOUT * holdout
        + Flag.EDITED * (depsgraph.mode == "VIEWPORT" and original.mode not in ("OBJECT", "POSE"))
        + Flag.CATCHER * obj.is_shadow_catcher
    )


_RAYS = int(Flag.SEEN | Flag.CASTS)


def _inherit(flags: int, parent: int) -> int:
    """A ray must see both an instance and its instancer. The other flags hold if either has them."""
    return flags & parent & _RAYS | (flags | parent) & ~_RAYS


def _geometry(walk: _Walk, origin: Array) -> Geometry:
    model, flags, source, owner = np.array(walk.rows, np.int64).reshape(-1, 4).T
    matrix = np.array(walk.matrices, np.float64).reshape(-1, 4, 4)[:, :3].copy()
    matrix[:, :, 3] -= origin
    return Geometry(tuple(walk.models), model, matrix, flags, source, owner)


def _choose_origin(geometry: Geometry, current: Array) -> Array:
    if not len(geometry.model):
        return current
    bounds = np.array([model.mesh.bounds for model in geometry.models])[geometry.model]
    matrix = np.nan_to_num(geometry.matrix, posinf=0, neginf=0)
    centre = np.median(np.einsum("nij,nj->ni", matrix[:, :, :3], bounds.mean(1)) + matrix[:, :, 3], axis=0)
    size = np.median(np.einsum("nij,nj->ni", np.abs(matrix[:, :, :3]), bounds[:, 1] - bounds[:, 0]).max(1))
    return centre if np.abs(centre - current).max() > ORIGIN_DRIFT * size else current
