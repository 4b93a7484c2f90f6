"""Lists the depsgraph's instances, and skips over the long runs of them that have not changed since the last time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import bpy
import numpy as np

from .. import limits
from .snapshot import Array

LONG = 64  # instances; a shorter run is not worth keeping
COUNT_AT = 200_000  # instances, after which the rest are counted before they are listed

# Told of an instance with its object's and its owner's session_uid, it gives a number for all that are like it.
Look = Callable[[Any, int, int], int]


@dataclass(frozen=True)
class Listed:
    kind: Array  # (n,)
    matrix: Array  # (n, 3, 4)
    random: Array  # (n,) from 0 to 1


@dataclass(frozen=True)
class Run:
    """All that one object instances."""

    listed: Listed  # Its kinds are places in `looks`.
    looks: list[tuple[int, int]]  # the place and the object of each instance that was looked at

    def involves(self, uid: int) -> bool:
        return any(source == uid for _, source in self.looks)


class Outdated(Exception):
    """A run is not what it was, though Blender reported nothing."""


class Lister:
    def __init__(self, look: Look, unchanged: dict[int, Run]) -> None:
        self.runs: dict[int, Run] = {}  # The key is the owner's session_uid.
        self._look, self._unchanged, self._count = look, unchanged, 0
        self._pieces: list[Listed] = []
        self._pending: list[tuple[int, Any, int]] = []
        self._begin(None)

    def of(self, depsgraph: bpy.types.Depsgraph) -> Listed:
        instances = iter(depsgraph.object_instances)
        for instance in instances:
            owner = instance.parent.original.session_uid if instance.is_instance else None
            if owner != self._owner or owner is None:
                self._end()
                if owner in self._unchanged:
                    self._repeat(owner, instance, instances)
                    continue
                self._begin(owner)
            self._add(instance)
            if self._count == COUNT_AT:
                _check_count(depsgraph)
        self._end()
        self._flush(len(self._pending))
        return Listed(*map(np.concatenate, zip(*(vars(each).values() for each in self._pieces), strict=True)))

    def _begin(self, owner: int | None) -> None:
        self._owner, self._start = owner, len(self._pending)
        self._looks: dict[Any, tuple[int, int, int]] = {}  # the kind, the place and the object

    def _add(self, instance: Any) -> None:
        obj, place = instance.object, len(self._pending) - self._start
        source, data = obj.original.session_uid, obj.data
        key = place if obj.type == "LIGHT" else (source, data and data.as_pointer(), instance.show_self)
        if key not in self._looks:
            self._looks[key] = self._look(instance, source, self._owner or source), place, source
        kind = self._looks[key][0]
        self._pending.append((kind, instance.matrix_world.copy(), instance.random_id))
        self._count += 1

    def _end(self) -> None:
        if self._owner and len(self._pending) - self._start >= LONG:
            self._flush(self._start)
            listed, looks = self._flush(len(self._pending)), self._looks.values()
            own = np.searchsorted([kind for kind, _, _ in looks], listed.kind)
            self.runs[self._owner] = Run(Listed(own, listed.matrix, listed.random), [each[1:] for each in looks])
        self._begin(None)

    def _flush(self, count: int) -> Listed:
        kind, matrix, random = ([each[index] for each in self._pending[:count]] for index in range(3))
        del self._pending[:count]
        share = (np.array(random, np.int64) & 0xFFFFFFFF) / 0xFFFFFFFF
        self._pieces.append(Listed(np.array(kind, np.int64), np.array(matrix, float).reshape(-1, 4, 4)[:, :3], share))
        return self._pieces[-1]

    def _repeat(self, owner: int, instance: Any, instances: Iterator[Any]) -> None:
        """Blender still steps through them all, but Python looks at one of each kind, and at the last."""
        if owner in self.runs:
            raise Outdated
        run, at, kinds = self._unchanged[owner], 0, []
        last = len(run.listed.kind) - 1, run.looks[run.listed.kind[-1]][1]
        for index, (place, source) in enumerate([*run.looks, last]):
            instance, at = next(islice(instances, place - at - 1, None), None) if place > at else instance, place
            if not (instance and instance.is_instance and instance.parent.original.session_uid == owner):
                raise Outdated
            is_there = np.array_equal(np.array(instance.matrix_world)[:3], run.listed.matrix[place], equal_nan=True)
            if instance.object.original.session_uid != source or not is_there:
                raise Outdated
            kinds += [self._look(instance, source, owner)] if index < len(run.looks) else []
        self._flush(len(self._pending))
        self._pieces.append(Listed(np.array(kinds)[run.listed.kind], run.listed.matrix, run.listed.random))
        self.runs[owner] = run
        self._begin(None)


def _check_count(depsgraph: bpy.types.Depsgraph) -> None:
    if next(islice(depsgraph.object_instances, limits.INSTANCES, None), None) is not None:
        meshes = (None for each in depsgraph.object_instances if each.object.type == "MESH" and each.show_self)
        limits.check(sum(1 for _ in islice(meshes, limits.INSTANCES + 1)), limits.INSTANCES, "instances")


def instanced_collections() -> set[tuple[Any, ...]]:
    """Returns all about them that shapes instances. Blender's reports are no help: after a deletion they name them
    all."""
    tops = {each.instance_collection for each in (*bpy.data.objects, *bpy.data.particles)} - {None}
    return {
        (each.session_uid, each.instance_offset[:], each.hide_viewport, *map(_member, (*each.objects, *each.children)))
        for top in tops
        for each in (top, *top.children_recursive)
    }


def _member(block: Any) -> tuple[Any, ...]:
    inner = getattr(block, "instance_collection", None)
    return block.session_uid, block.hide_viewport, inner and inner.session_uid
