"""Gathers, during one walk, the values of the attributes that materials read from objects and instancers."""

from collections.abc import Collection, Sequence
from typing import Any

import bpy
import numpy as np

from .attributes import Attribute, Rgba, of_object
from .instance_attributes import InstanceAttributes
from .lighting import instanced_by
from .objects import data_key
from .snapshot import Array, Note

IN_COLLECTION = "attributes that Geometry Nodes store within its collection left out"


class AttributeTable:
    def __init__(self, attributes: Sequence[Attribute], stored: InstanceAttributes) -> None:
        """An attribute's number is its place among the `attributes`."""
        self._attributes, self._stored = attributes, stored
        self._values: dict[tuple[int, int], Rgba] = {}  # The key is a row of the walk's, and an attribute's number.
        self._instancers: dict[int, tuple[Any, set[int]]] = {}  # Each has its key, and the numbers asked of it.

    def add(self, row: int, numbers: Collection[int], instance: Any) -> None:
        """Takes the values that all instances of one row share."""
        parent = instance.parent if instance.is_instance else None
        for number in numbers:
            attribute = self._attributes[number]
            self._values[row, number] = of_object(attribute, instance.object, parent, instance.particle_system)
            if parent and attribute.is_of_instancer:
                self._instancers.setdefault(parent.original.session_uid, (data_key(parent), set()))[1].add(number)

    def build(self, depsgraph: Any, owners: Array, instance: Array, rows: Array) -> tuple[Array, set[Note]]:
        """Returns (n, attributes, 4) for the geometry's n rows, each of which is one of the walk's `rows` and of one
        listed `instance`. `owners` has the session_uid of each listed instance's instancer."""
        self._stored.keep([uid for uid, (key, _) in self._instancers.items() if _has_nodes(bpy.data.objects[key])])
        if not self._values:
            return np.zeros((len(rows), 0, 4), np.float32), set()
        table = np.zeros((*np.max(list(self._values), 0).clip((rows.max(initial=0), 0)) + 1, 4), np.float32)
        table[tuple(np.transpose(list(self._values)))] = list(self._values.values())
        values, notes = table[rows], set[Note]()
        for uid, (key, numbers) in self._instancers.items():
            obj, is_own = bpy.data.objects[key], owners == uid
            notes.update([Note(obj.name, IN_COLLECTION)] * any(map(_has_nodes, instanced_by(obj))))
            if _has_nodes(obj):
                by_name = {self._attributes[number].name: number for number in numbers}
                stored, omitted = self._stored.read(
                    obj.evaluated_get(depsgraph), frozenset(by_name), depsgraph, is_own.sum()
                )
                notes.update([Note(obj.name, omitted)] * bool(omitted))
                own_rows = np.flatnonzero(is_own[instance])
                places = (is_own.cumsum() - 1)[instance[own_rows]]
                for name in by_name.keys() & stored.keys():
                    own = stored[name][places]
                    values[own_rows, by_name[name]] = np.where(np.isnan(own), values[own_rows, by_name[name]], own)
        return np.nan_to_num(values), notes


def _has_nodes(obj: Any) -> bool:
    return any(each.type == "NODES" for each in obj.modifiers)
