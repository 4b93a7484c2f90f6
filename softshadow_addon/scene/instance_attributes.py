"""The attributes that Geometry Nodes store on instances. Where Python cannot see those, a second Blender reads them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..errors import SoftShadowError
from ..worker import Worker
from .meshes import four_numbers_of, values_of
from .render_depsgraph import with_render_depsgraph
from .snapshot import Array

NO_ID = 2**31 - 1  # It fills up an instance's persistent id.


@dataclass(frozen=True)
class Stored:
    """An object's outermost instances."""

    ids: Array
    values: dict[str, Array]  # Each attribute has four numbers for each of them.


@dataclass
class _Owner:
    names: frozenset[str] = frozenset()  # They were asked for. It is empty once the object has changed.
    stored: Stored | None = None
    worker: Worker | None = None
    failure: str = ""
    places: Array = field(default_factory=lambda: np.zeros(0, np.int64))  # Each listed instance is in this stored one.
    is_nested: bool = False
    is_matched: bool = True  # Each listed instance was found.


class InstanceAttributes:
    def __init__(self, wait: bool) -> None:
        self._wait, self._owners = wait, dict[int, _Owner]()

    @property
    def is_waiting(self) -> bool:
        return any(each.worker for each in self._owners.values())

    @property
    def has_news(self) -> bool:
        return any(each.worker and each.worker.is_done for each in self._owners.values())

    def forget(self, uids: Collection[int] | None = None) -> None:
        """Forgets these owners, or all. Their last values serve until a worker has new ones."""
        for uid, each in self._owners.items():
            each.names = frozenset() if uids is None or uid in uids else each.names

    def keep(self, uids: Collection[int]) -> None:
        self._owners = {uid: each for uid, each in self._owners.items() if uid in uids}

    def read(self, obj: Any, names: frozenset[str], depsgraph: Any, count: int) -> tuple[dict[str, Array], str]:
        """Returns the values for each of the `count` instances that the depsgraph lists for an object, which are NaN
        where it has none, and what is left out."""
        owner, before = (known := self._owners.setdefault(obj.original.session_uid, _Owner())), known.stored
        if owner.names != names and owner.worker is None:
            owner.names, owner.failure = names, ""
            if hasattr(obj, "evaluated_geometry"):
                geometry = obj.evaluated_geometry()  # Its points live only as long as it does.
                owner.stored = _stored(geometry.instances_pointcloud(), names)
            else:
                owner.worker = _start(obj.original, names, depsgraph)
        if owner.worker and (self._wait or owner.worker.is_done):
            worker, owner.worker = owner.worker, None
            try:
                owner.stored = worker.wait()
            except SoftShadowError as error:
                owner.stored, owner.failure = None, str(error)
            if owner.names != names:
                owner.names, owner.worker = names, _start(obj.original, names, depsgraph)
        if owner.stored is None:
            return {}, owner.failure
        if owner.stored is not before or len(owner.places) != count:
            owner.places, owner.is_nested, owner.is_matched = _places(owner.stored.ids, _paths(obj, depsgraph))
        found = {name: np.r_[each, np.full((1, 4), np.nan)][owner.places] for name, each in owner.stored.values.items()}
        if not owner.is_matched and owner.worker is None:
            return found, "the attributes of some of its instances left out"
        is_lost = owner.is_nested and names - found.keys()
        return found, "the attributes of instances within its instances left out" * bool(is_lost)


def _paths(obj: Any, depsgraph: Any) -> Array:
    """Returns the persistent ids of an object's instances, each with its outermost number first."""
    listed = (each for each in depsgraph.object_instances if each.is_instance and each.parent == obj)
    ids = np.array([each.persistent_id[:] for each in listed], np.int64).reshape(-1, 8)
    inward = (ids != NO_ID).sum(1, keepdims=True) - 1 - np.arange(8)
    return np.where(inward < 0, NO_ID, np.take_along_axis(ids, inward.clip(0), 1))


def _places(ids: Array, paths: Array) -> tuple[Array, bool, bool]:
    """Returns the stored instance that each path leads through, or -1; whether any leads through another too; and
    whether all were found.

    An object with other geometry beside its instances lists that first, and gives all its instances one number more.
    Blender gives an id that occurs again a random number instead.
    """
    if not len(ids) or not len(paths):
        return np.full(len(paths), -1), False, not (paths[:, 1] != NO_ID).any()
    is_own = paths[:, 1] == NO_ID
    is_shifted = is_own[0] and not is_own[-1] and np.ptp(paths[~is_own, 0]) == 0 and paths[-1, 0] == is_own.sum()
    level = paths[:, int(is_shifted)]
    starts = np.flatnonzero(np.r_[True, level[1:] != level[:-1]])
    unique, firsts = np.unique(ids, return_index=True)
    at = np.searchsorted(unique, level[starts]).clip(0, len(unique) - 1)
    places, repeated = np.where(unique[at] == level[starts], firsts[at], -1), np.delete(np.arange(len(ids)), firsts)
    for index in np.flatnonzero((places < 0) & (level[starts] != NO_ID)) if len(repeated) else ():
        places[index] = repeated[min(np.searchsorted(repeated, places[index - 1], "right"), len(repeated) - 1)]
    is_nested, is_lost = paths[:, 2 + is_shifted] != NO_ID, (places < 0) & (level[starts] != NO_ID)
    return places.repeat(np.diff(starts, append=len(paths))), bool(is_nested.any()), not is_lost.any()


def _stored(points: Any, names: Collection[str]) -> Stored:
    """`points` has one point for each instance."""
    attributes = points.attributes if points else {}
    count = len(attributes["position"].data) if "position" in attributes else len(points.points) if points else 0
    has_ids = "id" in attributes and attributes["id"].data_type == "INT"
    values = {name: four_numbers_of(attributes[name]) for name in names if name in attributes}
    ids = values_of(attributes["id"].data, "value", 1, np.int32) if has_ids else np.arange(count)
    return Stored(ids, {name: each for name, each in values.items() if each is not None})


def _start(obj: Any, names: frozenset[str], depsgraph: Any) -> Worker:
    worker = Worker(f"read the instances of '{obj.name}'")
    bpy.data.libraries.write(str(worker.folder / "instancer.blend"), {obj}, path_remap="ABSOLUTE")
    frame, is_render = depsgraph.scene_eval.frame_current, depsgraph.mode == "RENDER"
    worker.start(read_apart, name=obj.name, names=names, frame=frame, is_render=is_render)
    return worker


def read_apart(folder: Path, name: str, names: frozenset[str], frame: int, is_render: bool) -> Stored:
    """The worker's side. One more modifier turns the instances into vertices, whose attributes Python sees."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    with bpy.data.libraries.load(str(folder / "instancer.blend")) as (_, loaded):
        loaded.objects = [name]
    scene, obj = bpy.context.scene, loaded.objects[0]
    scene.collection.objects.link(obj)
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    tree = bpy.data.node_groups.new("Instances", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("GeometryNodeSeparateComponents", "GeometryNodeInstancesToPoints", "GeometryNodePointsToVertices")
    feed = tree.nodes.new("NodeGroupInput").outputs[0]
    for node in map(tree.nodes.new, (*kinds, "NodeGroupOutput")):
        tree.links.new(feed, node.inputs[0])
        feed = node.outputs and node.outputs.get("Instances", node.outputs[0])
    obj.modifiers.new("Instances", "NODES").node_group = tree
    scene.frame_set(frame)

    def read(depsgraph: Any) -> Stored:
        meshes = (each.object.data for each in depsgraph.object_instances if each.object.type == "MESH")
        return next((_stored(mesh, names) for mesh in meshes if mesh.vertices), _stored(None, names))

    return (
        with_render_depsgraph(scene, read, needs_gpu=False)
        if is_render
        else read(bpy.context.evaluated_depsgraph_get())
    )
