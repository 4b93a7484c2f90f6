"""One pass over the depsgraph's instances. Each object is looked at once, however many it has."""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import bpy
import numpy as np

from .. import limits
from ..steps import SLICE, Unfinished
from . import hair, objects, omissions
from .attribute_table import AttributeTable
from .emitters import Owner, falloffs_of
from .instance_attributes import InstanceAttributes
from .instances import Lister, Run
from .lights import read_light, read_links
from .meshes import read_mesh
from .objects import data_key
from .shading import MaterialReader
from .snapshot import Falloff, Flag, Geometry, Light, Material, Mesh, Model, Note, placement

T = TypeVar("T")
MIXED_FALLOFFS = "its materials' light falls off in different ways, and the largest part's stands for all"
_LIT = int(Flag.SCATTERED | Flag.VOLUME)
NO_STRANDS = "hair shading left out, as its mesh has no strands"
OPEN_VOLUME = "volume left out, as its mesh has a hole or faces inwards"
OMITTED_TYPES = {"VOLUME": "volume", "POINTCLOUD": "point cloud"}


@dataclass(frozen=True)
class _Part:
    """An object's mesh, or its hair."""

    model: int
    flags: int
    object_info: int  # a row of `object_infos`
    is_random: bool  # Its materials tell its instances apart.
    falloff: Falloff | None  # It is None unless the part is emissive.
    attributes: frozenset[int]  # Its materials read the attributes of objects with these numbers.


@dataclass(eq=False)
class Found:
    """What a walk leaves for the reads that follow."""

    lights: list[tuple[Light, int]] = field(default_factory=list)  # Each comes with its owner.
    notes: set[Note] = field(default_factory=set)
    sky_notes: set[Note] = field(default_factory=set)  # They hold only under a sky or an emissive mesh.
    light_notes: dict[int, list[Note]] = field(default_factory=dict)
    owners: dict[int, Owner] = field(default_factory=dict)  # The key is an emissive placement.
    # Objects that stand for themselves alone, so that one can be read again without a walk.
    plain_meshes: dict[int, tuple[Any, int]] = field(default_factory=dict)  # its key in bpy.data, and its row
    plain_lights: dict[int, Any] = field(default_factory=dict)
    # Each model has its materials' session_uids. They are None if equal materials have made one model of several.
    model_materials: dict[int, tuple[int, ...] | None] = field(default_factory=dict)
    instancing: set[int] = field(default_factory=set)  # instancers, and what they instance
    meshes: dict[Any, Mesh | None] = field(default_factory=dict)  # Each key starts with the mesh's object.
    names: dict[int, str] = field(default_factory=dict)  # The key is the session_uid of a mesh's owner.
    runs: dict[int, Run] = field(default_factory=dict)  # The key is the owner's session_uid.


class Walk:
    def __init__(
        self,
        depsgraph: bpy.types.Depsgraph,
        materials: MaterialReader,
        stored: InstanceAttributes,
        last: Found,
        counts: Counter[str],
        in_slices: bool,
    ) -> None:
        """`last` must hold no mesh and no run that has changed since. A walk `in_slices` may raise `Unfinished`."""
        self.found = Found()
        self._depsgraph, self._materials, self._last, self._counts = depsgraph, materials, last, counts
        self._layer = depsgraph.view_layer
        self._models: dict[Model, int] = {}
        self._rows: list[tuple[int, ...]] = []  # model, flags, source, owner, about, is_random
        self._kinds: list[int] = []  # where the rows of each kind of instance start
        self._plain: dict[int, tuple[Any, int]] = {}  # They are `Found.plain_meshes`, with their kinds.
        self._hidden: set[int] = set()
        self._owners: list[int] = []  # Each kind of instance has its instancer's session_uid, or zero.
        self._attributes = AttributeTable(materials.surroundings.attributes, stored)
        self._object_infos: list[tuple[float, ...]] = []
        self._parts: dict[Any, list[_Part]] = {}
        self._shared: dict[Any, Mesh | None] = {}
        self._parent_flags: dict[int, int] = {}
        self._rays: dict[int, int] = {}  # An owner's emissive objects are one light, with the first one's visibility.
        self._equals: dict[bytes, Mesh] = {}
        self._triangles = 0
        self._began = time.perf_counter() if in_slices else math.inf
        self._reading = 0.0  # These seconds went into meshes and materials that were not known.

    def run(self, hidden: set[int], equals: dict[bytes, Mesh]) -> Geometry:
        """Walks the scene in Blender's own space. A mesh that has the digest of one of the `equals` is replaced by
        it."""
        self._equals = equals
        self._hidden, lister = hidden, Lister(self._look, self._last.runs)
        listed, self.found.runs = lister.of(self._depsgraph), lister.runs
        firsts = np.array([*self._kinds, len(self._rows)])
        counts = np.diff(firsts)[listed.kind]
        limits.check(int(counts.sum()), limits.INSTANCES, "instances")
        instance, starts = np.arange(len(counts)).repeat(counts), counts.cumsum() - counts
        rows = (firsts[listed.kind] - starts)[instance] + np.arange(len(instance))
        model, flags, source, owner, object_info, is_random = np.array(self._rows, np.int64).reshape(-1, 6).T[:, rows]
        object_infos = np.array(self._object_infos, np.float32).reshape(-1, 2, 4)[object_info]
        object_infos[:, 1, 0] = np.where(is_random, listed.random[instance], object_infos[:, 1, 0])
        values, notes = self._attributes.build(
            self._depsgraph, np.array(self._owners, np.int64)[listed.kind], instance, rows
        )
        object_infos, self.found.notes = np.concatenate([object_infos, values], 1), self.found.notes | notes
        row_of = np.zeros(len(firsts), np.int64)
        row_of[listed.kind] = starts
        self.found.plain_meshes = {uid: (key, int(row_of[kind])) for uid, (key, kind) in self._plain.items()}
        return Geometry(tuple(self._models), model, listed.matrix[instance], flags, source, owner, object_infos)

    def _look(self, instance: Any, source_uid: int, owner_uid: int) -> int:
        obj, parent = instance.object, instance.parent if instance.is_instance else None
        self._kinds.append(len(self._rows))
        self._owners.append(owner_uid if parent else 0)
        if parent or obj.is_instancer:
            self.found.instancing.update((source_uid, owner_uid))
        kind = "" if owner_uid in self._hidden else obj.type
        if kind in ("MESH", "CURVES"):  # Text, metaballs and legacy curves come again as instances of a mesh.
            self._add_mesh(instance, obj, parent, source_uid, owner_uid)
        elif kind == "LIGHT" and instance.show_self and (not parent or parent.visible_diffuse):
            self._add_light(instance, source_uid, owner_uid)
        elif kind in OMITTED_TYPES and instance.show_self:
            self.found.notes.add(Note((parent or obj).name, f"{OMITTED_TYPES[kind]} left out"))
        return len(self._kinds) - 1

    def _add_light(self, instance: Any, source_uid: int, owner_uid: int) -> None:
        matrix = np.array(instance.matrix_world, np.float64)[:3]
        surroundings, parent = self._materials.surroundings, instance.parent if instance.is_instance else None
        light, self.found.light_notes[source_uid] = read_light(instance.object, matrix, surroundings, parent)
        if light:
            self.found.lights.append((light, owner_uid))
            limits.check(len(self.found.lights), limits.LIGHTS, "lights")
        if not instance.is_instance:
            self.found.plain_lights[source_uid] = data_key(instance.object)

    def _add_mesh(self, instance: Any, obj: Any, parent: Any, source_uid: int, owner_uid: int) -> None:
        key = (source_uid, obj.data.as_pointer(), instance.show_self, parent is None and instance.show_particles)
        if (parts := self._parts.get(key)) is None:
            parts = self._parts[key] = self._read_object(obj, *key)
        self.found.names[owner_uid] = (parent or obj).name
        for part in parts:
            flags = part.flags
            if parent:
                if owner_uid not in self._parent_flags:
                    self._parent_flags[owner_uid] = objects.flags_of(parent, self._depsgraph)
                flags = objects.inherit(flags, self._parent_flags[owner_uid])
            elif len(parts) == 1:
                self._plain[source_uid] = data_key(obj), len(self._kinds) - 1
            if part.falloff and (placed := placement(owner_uid, source_uid)) not in self.found.owners:
                owner = (parent or obj).original
                linking, rays = owner.light_linking, self._rays.setdefault(owner_uid, flags & _LIT)
                links = read_links(linking.receiver_collection), read_links(linking.blocker_collection)
                self.found.owners[placed] = Owner(
                    owner.name, *links, rays, owner.name_full, objects.light_group(obj, parent), part.falloff
                )
            if part.attributes:
                self._attributes.add(len(self._rows), part.attributes, instance)
            self._rows.append(
                (part.model, flags, source_uid, owner_uid, part.object_info, part.is_random and bool(parent))
            )

    def _read_object(self, obj: Any, uid: int, address: int, shows_self: bool, shows_hair: bool) -> list[_Part]:
        if objects.is_gas_domain(obj):
            self.found.notes.add(Note(obj.name, "volume left out, as it is a simulation's"))
            return []
        blocks = materials_on(obj, self._depsgraph)
        materials, uids = tuple(map(self._material, blocks)), uids_of(blocks)
        layers = tuple(
            sorted({name for material in materials for name in material.layers + material.ray_layers} - {":normal"})
        )
        readers: dict[Any, Callable[[], Mesh | None]] = {}
        if shows_self and obj.type == "MESH":
            if (address, layers) not in self._shared:  # Too large a mesh is refused before it is read.
                triangles = len(obj.data.loops) - 2 * len(obj.data.polygons)
                limits.check(self._triangles + triangles, limits.UNIQUE_TRIANGLES, "unique triangles")
            readers[address, layers] = partial(read_mesh, obj, layers)
        elif shows_self and self._layer.use_strand:
            readers[address, layers] = partial(hair.read_curves, obj.data, layers)
        is_render = self._depsgraph.mode == "RENDER"
        for system in hair.hair_systems(obj, is_render) if shows_hair and self._layer.use_strand else ():
            readers[uid, system.name, layers] = partial(hair.read_particles, obj, system, is_render, layers)

        parts, texts = [], list(omissions.of_object(obj, self._depsgraph.scene)) if shows_self else []
        for key, read in readers.items():
            try:
                mesh = self._mesh(uid, key, read)
            except hair.TooMuchHair:
                texts.append("hair left out, as it has too many points")
                continue
            if mesh:
                used = (model := Model(mesh, materials)).used
                texts += [f"{what} left out" for material in used for what in material.omitted]
                texts += omissions.of_compositing(obj, used)
                texts += [NO_STRANDS] * (hair.ALONG not in mesh.layers and any(each.is_hair for each in used))
                texts += [OPEN_VOLUME for slot in model.filled if not mesh.volume(slot)]
                is_random = any(
                    graph.uses("point_object_random")
                    for material in used
                    for graph in material.graphs + material.ray_graphs
                )
                number, flags = (
                    self._models.setdefault(model, len(self._models)),
                    objects.flags_of(obj, self._depsgraph),
                )
                if self.found.model_materials.setdefault(number, uids) != uids:
                    self.found.model_materials[number] = None
                texts += [MIXED_FALLOFFS] * (len(falloffs := falloffs_of(model)) > 1)
                wanted = frozenset(each for material in used for each in material.attributes)
                parts.append(
                    _Part(number, flags, len(self._object_infos), is_random, next(iter(falloffs), None), wanted)
                )
        self._object_infos.append(objects.object_info(obj))
        self.found.notes.update(Note(obj.name, text) for text in texts)
        if parts and (text := omissions.of_split_visibility(obj)):
            self.found.sky_notes.add(Note(obj.name, text))
        return parts

    def _afresh(self, read: Callable[[], T]) -> T:
        """The next slice walks again from the start, so a slice reads for at least as long as it has walked."""
        start = time.perf_counter()
        if start > self._began and self._reading > max(SLICE, start - self._began - self._reading):
            raise Unfinished
        result = read()
        self._reading += time.perf_counter() - start
        return result

    def _material(self, block: bpy.types.Material | None) -> Material:
        read = partial(self._materials.read, block)
        return read() if self._materials.knows(block) else self._afresh(read)

    def _mesh(self, uid: int, key: Any, read: Callable[[], Mesh | None]) -> Mesh | None:
        """An evaluated mesh's address is only trusted together with its object, whose updates say when it is stale."""
        if (uid, key) in self._last.meshes:
            mesh = self._last.meshes[uid, key]
        elif key in self._shared:
            mesh = self._shared[key]
        else:
            mesh = self._equals.setdefault(mesh.digest, mesh) if (mesh := self._afresh(read)) else None
            self._counts["meshes"] += 1
        if mesh and key not in self._shared:
            self._triangles += mesh.triangle_count
            limits.check(self._triangles, limits.UNIQUE_TRIANGLES, "unique triangles")
        self.found.meshes[uid, key] = self._shared[key] = mesh
        return mesh


def materials_on(obj: Any, depsgraph: bpy.types.Depsgraph) -> list[bpy.types.Material | None]:
    override = depsgraph.view_layer_eval.material_override
    return [override or slot.material for slot in obj.material_slots] or [override]


def uids_of(materials: list[bpy.types.Material | None]) -> tuple[int, ...]:
    return tuple(each.original.session_uid if each else 0 for each in materials)
