"""Which triangles meet at each edge. It trusts neither a mesh's vertex indices nor its winding."""

from dataclasses import dataclass

import numpy as np

from ..scene.snapshot import Array
from .vectors import unit


@dataclass(frozen=True, eq=False)
class Adjacency:
    positions: Array  # (vertices, 3), welded
    triangles: Array  # (faces, 3), none without area
    planes: Array  # (faces, 4), float32
    outward: Array  # (faces,) 1 or -1 where the surface curves away behind that side of the plane, 0 where it is flat
    edges: Array  # (edges, 2) vertices
    faces: Array  # (2, edges); an open edge has its one face twice
    turns: Array  # (2, edges) int8: 1 or -1, so that the two planes face out of the wedge that they form
    opposite: Array  # (2, edges) each face's third vertex

    @property
    def is_open(self) -> Array:
        return self.faces[0] == self.faces[1]


def adjacency(positions: Array, triangles: Array) -> Adjacency:
    positions, triangles = _welded(positions, triangles)
    a, b, c = (positions[triangles[:, corner]] for corner in range(3))
    normals = np.cross(b - a, c - a)
    has_area = (normals**2).sum(1) > 1e-14 * ((b - a) ** 2).sum(1) * ((c - a) ** 2).sum(1)
    triangles, normals = triangles[has_area], unit(normals[has_area])
    planes = np.c_[normals, -(normals * a[has_area]).sum(1)]

    # Half-edges that join the same two vertices are paired off. Where three or more faces meet, one may be left open.
    ends = np.sort(np.stack([triangles, np.roll(triangles, -1, 1)], 2).reshape(-1, 2), 1)
    key = ends[:, 0].astype(np.int64) * len(positions) + ends[:, 1]
    order = np.argsort(key, kind="stable")
    key, place = key[order], np.arange(len(order))
    starts_run = np.diff(key, prepend=-1) != 0
    first = place[(place - np.maximum.accumulate(place * starts_run)) % 2 == 0]
    halves = order[np.stack([first, first + ~np.append(starts_run, True)[first + 1]])]
    faces, opposite = halves // 3, np.roll(triangles, -2, 1).ravel()[halves]
    edges = ends[halves[0]]

    # Each plane is turned to have the other face behind it. Faces in one plane face the same way if they lie side by
    # side, and opposite ways if they are folded onto each other or are one open face.
    origin = positions[edges[:, 0]]
    along, out = unit(positions[edges[:, 1]] - origin), positions[opposite] - origin
    out = unit(out - along * (out * along).sum(2, keepdims=True))
    own, bend = np.sign((np.cross(along, out) * normals[faces]).sum(2)), (np.cross(out[0], out[1]) * along).sum(1)
    turns = own * np.where(bend > 0, -1, 1) * np.array([[1], [-1]])
    votes = np.bincount(faces.ravel(), (turns * np.abs(bend)).ravel(), len(triangles))
    outward = np.sign(votes) * (np.abs(votes) > 1e-4)
    return Adjacency(
        positions,
        triangles,
        planes.astype(np.float32),
        outward.astype(np.int8),
        edges,
        faces,
        turns.astype(np.int8),
        opposite,
    )


def _welded(positions: Array, triangles: Array) -> tuple[Array, Array]:
    """glTF, STL and sharp edges all split vertices, and leave the copies exactly equal."""
    order = np.lexsort(positions.T)
    is_new = np.append(True, (np.diff(positions[order], axis=0) != 0).any(1))
    index = np.empty(len(positions), np.int32)
    index[order] = np.cumsum(is_new) - 1
    return positions[order[is_new]].astype(np.float64), index[triangles]
