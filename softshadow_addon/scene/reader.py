"""Turns a depsgraph into snapshots, and reads again only what changed."""

import time
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np

from ..cached import Cached
from ..steps import SLICE, Unfinished
from . import attributes, objects, omissions
from .emitters import list_emissive, read_emitters
from .instance_attributes import InstanceAttributes
from .instances import Outdated, instanced_collections
from .lights import read_light
from .shading import MaterialReader
from .snapshot import Array, Bounces, Emissive, Flag, Geometry, Light, Mesh, Note, Snapshot, placement, vec3
from .walk import Found, Walk, materials_on, uids_of
from .world import Worlds, world_of

SILENT_TYPES = ("CAMERA", "SPEAKER", "LIGHT_PROBE", "ARMATURE", "LATTICE")  # They draw nothing, and instance nothing.
STROKE_PAUSE = 0.4  # seconds before a sculpted mesh is read again: after each dab, that would stall the brush
ORIGIN_DRIFT = 64  # typical object sizes that the scene may move from its origin before it gets a new one
ORIGIN_SAMPLE = 4096  # instances that it is chosen by


@dataclass
class Changes:
    """What the depsgraph reported since the last read. Objects are session_uids."""

    everything: bool = False
    visibility: bool = False  # It may have changed.
    world: bool = False
    lights: set[int] = field(default_factory=set)
    moved: set[int] = field(default_factory=set)
    reshaped: set[int] = field(default_factory=set)
    materials: dict[int, tuple[str, str | None]] = field(default_factory=dict)  # Each has its key in bpy.data.


class SceneReader:
    def __init__(self, wait_for_world: bool = True) -> None:
        self.counts: Counter[str] = Counter()  # It counts walks and mesh reads, for tests and benchmarks.
        self.world = Worlds(wait_for_world)
        self._materials = MaterialReader()
        self._stored = InstanceAttributes(wait_for_world)
        self._changes = Changes(everything=True, world=True)
        self._sculpted: dict[int, float] = {}  # when each object was last touched
        self._visibility: list[tuple[int, bool, bool, bool]] = []
        self._settings: tuple[Any, ...] = ()
        self._walk = Found()
        self._collections: set[tuple[Any, ...]] = set()
        self._of_materials: Cached[tuple[bool, list[Note]]] = Cached()
        self._emitters: list[Light] = []
        self._emissive: tuple[Emissive, ...] = ()
        self._meshes: dict[bytes, Mesh] = {}
        self._origin: Array = np.zeros(3)
        none = np.zeros(0, np.int64)
        self._geometry = Geometry((), none, np.zeros((0, 3, 4)), none, none, none, np.zeros((0, 2, 4)))
        self._snapshot = Snapshot(vec3(self._origin), self._geometry, ())

    @property
    def is_baking(self) -> bool:
        return self.world.is_baking

    @property
    def is_waiting(self) -> bool:
        """The reader waits for something that no update will announce."""
        return self.is_baking or self._stored.is_waiting or bool(self._sculpted)

    @property
    def has_news(self) -> bool:
        return self.world.has_news or self._stored.has_news or bool(self._finished_strokes())

    def _finished_strokes(self) -> list[int]:
        return [uid for uid, last in self._sculpted.items() if time.monotonic() > last + STROKE_PAUSE]

    def note_updates(self, depsgraph: bpy.types.Depsgraph) -> None:
        """Call from the handlers that run after the depsgraph was evaluated."""
        changes, has_materials = self._changes, depsgraph.id_type_updated("MATERIAL")
        updates = [(update.id, update) for update in depsgraph.updates]
        # From Blender 5.3 on, an edit of a material reports a new shape of its objects, but not of their meshes.
        restyled = {
            x.original for x, update in updates if isinstance(x, bpy.types.Mesh) and not update.is_updated_geometry
        }
        for block, update in updates:
            if isinstance(block, bpy.types.Object):
                is_restyled = has_materials and block.original.data in restyled and _is_its_mesh(block.original)
                self._note_object(
                    block, update.is_updated_geometry and not is_restyled, update.is_updated_transform, has_materials
                )
            elif isinstance(block, bpy.types.World):
                changes.world = True
            elif isinstance(block, bpy.types.Image):
                self.forget_image(block.original.session_uid)
            elif isinstance(block, bpy.types.Material):
                self._materials.forget(block.original.session_uid)
                changes.materials[block.original.session_uid] = objects.data_key(block)
            elif isinstance(block, bpy.types.Collection):
                changes.everything = True
            elif isinstance(block, bpy.types.Scene):
                # Hiding an object, or giving the scene another world, reports nothing but the scene. So does selecting.
                changes.visibility = changes.world = True

    def forget_image(self, uid: int | None = None) -> None:
        """Forgets an image whose pixels may have changed, or without a session_uid all images."""
        self._materials.surroundings.images.forget(uid)
        self._materials.forget()
        self.world.forget_image(uid)
        self._changes.everything = self._changes.world = True

    def _note_object(self, obj: bpy.types.Object, is_reshaped: bool, is_moved: bool, has_materials: bool) -> None:
        """An edit of a material reports the objects that have it too."""
        uid, changes = obj.original.session_uid, self._changes
        # Adding or deleting any object reports all the others, with neither flag.
        if uid in self._walk.instancing and (is_reshaped or is_moved):
            runs = self._walk.runs.items()
            self._walk.runs = {owner: run for owner, run in runs if owner != uid and not run.involves(uid)}
        if uid in self._walk.plain_lights and uid not in self._walk.instancing:
            changes.lights.add(uid)
        elif obj.original.mode == "SCULPT" and not is_reshaped:
            self._sculpted[uid] = time.monotonic()  # Each dab reports only this.
        elif is_reshaped and obj.type not in SILENT_TYPES:
            changes.reshaped.add(uid)
            changes.everything = True
        elif uid in self._walk.instancing or obj.is_instancer or self._is_relabelled(uid, obj):
            changes.everything = True
        elif uid in self._walk.plain_meshes and (is_moved or has_materials):
            changes.moved.add(uid)
        elif obj.type not in (*SILENT_TYPES, "EMPTY"):
            changes.everything = True

    def _is_relabelled(self, uid: int, obj: bpy.types.Object) -> bool:
        """Tells if an emissive object has another name or light group."""
        owner = self._walk.owners.get(placement(uid, uid))
        return owner is not None and (owner.name, owner.group) != (obj.name, objects.light_group(obj))

    def forget(self) -> None:
        """After an undo nothing is known about what changed. Meshes that come out the same keep their upload."""
        self._walk.meshes.clear()
        self._walk.runs.clear()
        self._materials.forget()
        self._stored.forget()
        self._changes = Changes(everything=True, world=True)

    def read(
        self,
        depsgraph: bpy.types.Depsgraph,
        space: bpy.types.SpaceView3D | None = None,
        with_materials: bool = False,
        in_slices: bool = False,
    ) -> Snapshot:
        """`space` is a viewport whose local view and local collections apply. Read `in_slices`, it may raise
        `Unfinished`."""
        changes = self._changes
        if with_materials != self._materials.with_materials:
            self._materials.with_materials, changes.world = with_materials, True
            self._materials.forget()
        for uid in self._finished_strokes():
            del self._sculpted[uid]
            self._walk.runs.clear()
            changes.reshaped.add(uid)
            changes.everything = True
        # Cycles' settings report nothing when a script sets them, and then only the original has them.
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
        own = scene if depsgraph.mode == "RENDER" else depsgraph.scene
        if (settings := (_bounces(own) if with_materials else None, *_settings(own, layer))) != self._settings:
            self._settings, changes.everything = settings, True
        if self._materials.surroundings.enter(scene, layer):
            self._materials.forget()
            changes.everything = changes.world = True
        changes.everything |= self._stored.has_news
        if changes == Changes() and not self.is_baking:
            return self._snapshot
        if changes.world or self.is_baking:
            start = time.perf_counter()
            self.world.read(world_of(scene, layer), with_materials, self._materials.surroundings)
            changes.world = False
            if in_slices and changes.everything and not self.is_baking and time.perf_counter() > start + SLICE:
                raise Unfinished
        if changes.visibility and not changes.everything:
            changes.everything = self._visibility != _visibility(depsgraph.view_layer, space)
        before = None if changes.materials else self._geometry  # Only an emission's tint may have changed.
        if changes.everything or not self._patch(depsgraph, changes):
            self._visibility = _visibility(depsgraph.view_layer, space)
            changes.everything = True
            self._read_everything(depsgraph, changes.reshaped, in_slices)
            before = None
        if self._geometry.haze != self.world.haze:
            self._geometry = replace(self._geometry, haze=self.world.haze)
        if self._geometry is not before:
            self._emitters = read_emitters(self._geometry, self._walk.owners, self._materials.tints, self._emitters)
            self._emissive = list_emissive(self._geometry, self._walk.owners, self._emitters)
        self._changes = Changes()

        walk, exposure = self._walk, self._geometry.exposure
        large = [*self._emitters, *self.world.lights]
        lights = [x for x, _ in walk.lights if not x.is_portal and (with_materials or x.rays & Flag.DIFFUSE)] + large
        if exposure != 1:
            lights = [replace(light, color=vec3(np.multiply(light.color, exposure))) for light in lights]
        portals = tuple(light for light, _ in walk.lights if light.is_portal)
        notes = walk.notes.union(
            self.world.notes, omissions.of_scene(own, layer, with_materials), *walk.light_notes.values()
        )
        notes |= walk.sky_notes if large else set()
        is_mirrored, of_materials = self._of_materials.get(
            (self._geometry.models, self._geometry.most_layers, walk),
            lambda: omissions.of_materials(self._geometry, layer),
        )
        notes.update(omissions.of_fog(self._geometry, own, walk.names))
        notes.update(of_materials, omissions.of_mirrored_lamps(lights) if is_mirrored else ())
        self._snapshot = Snapshot(
            vec3(self._origin),
            self._geometry,
            tuple(lights),
            tuple(sorted(notes)),
            portals,
            self.world.backdrop,
            tuple(self._materials.tints.items()),
            emissive=self._emissive,
            names=walk.names,
        )
        return self._snapshot

    def _patch(self, depsgraph: bpy.types.Depsgraph, changes: Changes) -> bool:
        """Follows moved objects, edited lights and edited materials without a walk. False if it cannot."""
        walk = self._walk
        keys = {uid: walk.plain_lights[uid] for uid in changes.lights}
        keys |= {uid: walk.plain_meshes[uid][0] for uid in changes.moved}
        found = {uid: bpy.data.objects.get(key) for uid, key in keys.items()}
        if any(obj is None or obj.session_uid != uid for uid, obj in found.items()):
            return False
        found = {uid: obj.evaluated_get(depsgraph) for uid, obj in found.items()}
        if any(obj.hide_viewport for obj in found.values()):  # Its animation may hide it.
            return False
        for uid in changes.lights:
            matrix = self._local(found[uid].matrix_world)
            light, walk.light_notes[uid] = read_light(found[uid], matrix, self._materials.surroundings)
            at = next((index for index, (_, owner) in enumerate(walk.lights) if owner == uid), len(walk.lights))
            walk.lights[at : at + 1] = [(light, uid)] if light else []
        if changes.moved:
            old = self._geometry
            new = replace(old, matrix=old.matrix.copy(), flags=old.flags.copy(), object_info=old.object_info.copy())
            for uid in changes.moved:
                obj, row = found[uid], walk.plain_meshes[uid][1]
                if changes.materials and uids_of(materials_on(obj, depsgraph)) != walk.model_materials[old.model[row]]:
                    return False
                new.matrix[row], new.flags[row] = self._local(obj.matrix_world), objects.flags_of(obj, depsgraph)
                new.object_info[row, :2] = np.reshape(objects.object_info(obj), (2, 4))
                for number in {x for material in old.models[old.model[row]].used for x in material.attributes}:
                    new.object_info[row, 2 + number] = attributes.of_object(
                        self._materials.surroundings.attributes[number], obj
                    )
            if not np.array_equal(new.flags, old.flags):  # A note may come or go.
                return False
            self._adopt(new)
        return all(self._restyle(depsgraph, uid, key) for uid, key in changes.materials.items())

    def _restyle(self, depsgraph: bpy.types.Depsgraph, uid: int, key: tuple[str, str | None]) -> bool:
        """Reads one material again. False if more than the models that have it would change."""
        block, listed = bpy.data.materials.get(key), self._walk.model_materials
        if block is None or block.session_uid != uid or None in listed.values():
            return False
        material, models = self._materials.read(block.evaluated_get(depsgraph)), list(self._geometry.models)
        for number, uids in listed.items():
            if uids and uid in uids:
                pairs = list(zip(uids, models[number].materials, strict=True))
                if any(each == uid and old.outline != material.outline for each, old in pairs):
                    return False
                materials = tuple(material if each == uid else old for each, old in pairs)
                models[number] = replace(models[number], materials=materials)
        self._adopt(replace(self._geometry, models=tuple(models)))
        return True

    def _local(self, matrix_world: Any) -> Array:
        matrix = np.array(matrix_world, np.float64)[:3]
        matrix[:, 3] -= self._origin
        return matrix

    def _adopt(self, new: Geometry) -> None:
        old = self._geometry
        names = (
            "model",
            "matrix",
            "flags",
            "source",
            "owner",
            "object_info",
            "origin",
            "exposure",
            "most_layers",
            "bounces",
        )
        if new.models != old.models or not all(np.array_equal(getattr(new, a), getattr(old, a)) for a in names):
            self._geometry = new

    def _read_everything(self, depsgraph: bpy.types.Depsgraph, reshaped: set[int], in_slices: bool) -> None:
        self.counts["walks"] += 1
        self._walk.meshes = {key: mesh for key, mesh in self._walk.meshes.items() if key[0] not in reshaped}
        self._stored.forget(reshaped)
        reshaped.clear()
        if (collections := instanced_collections()) != self._collections:
            self._collections = collections
            self._walk.runs.clear()
        # The depsgraph still lists what local view or a collection's eye hides.
        hidden = {uid for uid, is_visible, *_ in self._visibility if not is_visible and depsgraph.mode == "VIEWPORT"}
        try:
            geometry, found = self._walk_over(depsgraph, hidden, in_slices)
        except Outdated:
            self._walk.runs.clear()
            geometry, found = self._walk_over(depsgraph, hidden, in_slices)
        self._origin = _choose_origin(geometry, self._origin)
        geometry.matrix[:, :, 3] -= self._origin
        copies: Counter[str] = Counter()
        for index, (light, owner) in enumerate(found.lights):
            position = vec3(light.position - self._origin)
            found.lights[index] = replace(light, position=position, copy=copies[light.id]), owner
            copies[light.id] += 1
        self._walk, self._meshes = found, {mesh.digest: mesh for mesh in found.meshes.values() if mesh}
        settings = dict(zip(("bounces", "exposure", "most_layers"), self._settings, strict=False))
        self._adopt(replace(geometry, origin=vec3(self._origin), haze=self._geometry.haze, **settings))

    def _walk_over(self, depsgraph: bpy.types.Depsgraph, hidden: set[int], in_slices: bool) -> tuple[Geometry, Found]:
        walk = Walk(depsgraph, self._materials, self._stored, self._walk, self.counts, in_slices)
        try:
            return walk.run(hidden, self._meshes), walk.found
        except Unfinished:
            self._walk.meshes |= walk.found.meshes
            raise


def _is_its_mesh(obj: bpy.types.Object) -> bool:
    """Tells if nothing but its mesh gives an object its shape."""
    return not obj.modifiers and not obj.data.shape_keys and obj.mode == "OBJECT" and obj.parent_type == "OBJECT"


def _bounces(scene: bpy.types.Scene) -> Bounces:
    if (cycles := getattr(scene, "cycles", None)) is None:
        return Bounces()
    counts = cycles.max_bounces, cycles.diffuse_bounces, cycles.glossy_bounces, cycles.transmission_bounces
    clamps = cycles.sample_clamp_indirect, cycles.sample_clamp_direct
    return Bounces(*counts, *clamps, cycles.caustics_reflective, cycles.caustics_refractive, cycles.blur_glossy)


def _settings(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> tuple[Any, ...]:
    """Returns the settings that a walk depends on. The film's two come first."""
    defaults = {"film_exposure": 1.0, "transparent_max_bounces": 8}
    defaults |= dict.fromkeys(("feature_set", "use_camera_cull", "use_distance_cull"), 0)
    cycles, override = getattr(scene, "cycles", None), layer.material_override
    own = override and override.original.session_uid, layer.use_strand, scene.render.use_simplify
    groups = tuple(layer.lightgroups.keys())  # Renaming one renames it in its members, which report nothing.
    return *(getattr(cycles, name, default) for name, default in defaults.items()), *own, groups


def _visibility(layer: bpy.types.ViewLayer, space: Any) -> list[tuple[int, bool, bool, bool]]:
    """Lists what is visible, which is far quicker than listing the instances."""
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


def _choose_origin(geometry: Geometry, current: Array) -> Array:
    if not len(geometry.model):
        return current
    some = slice(None, None, len(geometry.model) // ORIGIN_SAMPLE + 1)
    bounds = np.array([model.mesh.bounds for model in geometry.models])[geometry.model[some]]
    matrix = np.nan_to_num(geometry.matrix[some], posinf=0, neginf=0)
    centre = np.median(np.einsum("nij,nj->ni", matrix[:, :, :3], bounds.mean(1)) + matrix[:, :, 3], axis=0)
    size = np.median(np.einsum("nij,nj->ni", np.abs(matrix[:, :, :3]), bounds[:, 1] - bounds[:, 0]).max(1))
    return centre if np.abs(centre - current).max() > ORIGIN_DRIFT * size else current
