"""The clusters' vertices and triangles on the GPU."""

import math
from functools import cached_property

import numpy as np

from ..geometry import simplify
from ..geometry.clusters import Cluster, merged_arrays
from ..scene.snapshot import Array
from .device import Device, indexed_batch, vertex_buffer

SIMPLIFY_FROM = 2048  # triangles; fewer cost less to draw than to simplify
SIMPLIFY_GAIN = 0.7  # A stand-in must have at most this share of the triangles,
SIMPLIFY_AREA = 0.9  # and keep this share of the area: wires and blades thinner than a cell would vanish.


class Vertices:
    def __init__(self, device: Device, positions: Array, normals: Array, **more: Array) -> None:
        attributes = {"position": positions, "normal": normals, **more}
        device.pool.count(self, sum(values.size * 4 for values in attributes.values()))
        device.counts["uploads"] += 1
        self.positions, self.buffer = positions, vertex_buffer(**attributes)

    @cached_property
    def centre(self) -> Array:
        return (self.positions.min(0) + self.positions.max(0)) / 2

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.positions, axis=0).max()) or math.inf


class Triangles:
    """An index buffer, with coarser ones made on demand."""

    def __init__(self, device: Device, vertices: Vertices, indices: Array) -> None:
        device.pool.count(self, indices.size * 4)
        self.vertices, self.indices, self.batch = vertices, indices, indexed_batch(vertices.buffer, indices)
        self._area = 0.0
        self._coarser: dict[int, Triangles | None] = {}

    def within(self, device: Device, tolerance: float, copies: int) -> "Triangles":
        """A stand-in whose vertices were merged over at most `tolerance`, if that saves enough."""
        if len(self.indices) * copies < SIMPLIFY_FROM or not tolerance > 0:
            return self
        positions = self.vertices.positions
        self._area = self._area or simplify.area(positions, self.indices)
        if not self._area:
            return self
        # A surface keeps at least a triangle per cell, which tells the levels that cannot pay.
        # A level's cells have twice the area of the last.
        finest = math.ceil(math.log2(self._area / (SIMPLIFY_GAIN * len(self.indices))))
        for level in range(math.floor(2 * math.log2(tolerance)), finest - 1, -1):
            if level not in self._coarser:
                indices = simplify.cluster_vertices(positions, self.indices, 2 ** (level / 2))
                pays = len(indices) <= SIMPLIFY_GAIN * len(self.indices)
                holds = pays and simplify.area(positions, indices) >= SIMPLIFY_AREA * self._area
                self._coarser[level] = Triangles(device, self.vertices, indices) if holds else None
            if coarser := self._coarser[level]:
                return coarser
        return self


def upload(device: Device, cluster: Cluster) -> Triangles:
    """Equal clusters share one upload, for as long as anyone holds it."""
    mesh, layers = cluster.members[0].mesh, cluster.members[0].material.layers

    def merged() -> Triangles:
        positions, normals, rows, indices = merged_arrays(cluster.members)
        return Triangles(device, Vertices(device, positions, normals, instance_id=rows), indices)

    def vertices() -> Vertices:
        padded = [*layers, *[""] * (len(layers) % 2)]
        more = {f"layer_{index}": mesh.layer(name) for index, name in enumerate(padded)}
        return Vertices(device, mesh.positions, mesh.normals, **more)

    def single() -> Triangles:
        return Triangles(device, device.share((mesh.digest, layers), vertices), cluster.members[0].triangles)

    members = ((each.mesh.digest, each.slot, cluster.is_merged and len(each.instances)) for each in cluster.members)
    key = layers, *members
    return device.share(key, merged if cluster.is_merged else single)
