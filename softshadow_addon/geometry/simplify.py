"""Coarser stand-ins for meshes whose triangles are smaller than a shadow map's texels."""

import numpy as np

from ..scene.snapshot import Array


def area(positions: Array, triangles: Array) -> float:
    a, b, c = (positions.take(triangles[:, corner], axis=0) for corner in range(3))
    (ux, uy, uz), (vx, vy, vz) = (b - a).T, (c - a).T
    doubled = np.sqrt((uy * vz - uz * vy) ** 2 + (uz * vx - ux * vz) ** 2 + (ux * vy - uy * vx) ** 2)
    return float(doubled.sum(dtype=np.float64)) / 2


def cluster_vertices(positions: Array, triangles: Array, cell: float) -> Array:
    """Rossignac and Borrel 1993: all vertices in one cell of a grid become one of them.

    The result indexes the same vertices, and no vertex moves by more than a cell's diagonal.
    """
    x, y, z = (((column - column.min()) / cell).astype(np.int64) for column in positions.T)
    _, kept, cluster = np.unique((x << 42) | (y << 21) | z, return_index=True, return_inverse=True)
    moved = kept.astype(np.int32)[cluster].take(triangles)
    a, b, c = moved.T
    return moved[(a != b) & (b != c) & (c != a)]
