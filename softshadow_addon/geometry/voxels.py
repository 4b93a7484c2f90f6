"""The inside of a closed mesh, as a grid."""

import numpy as np

from ..scene.snapshot import Array

SUBDIVISIONS = 2  # Each voxel has this many columns of samples along x and along y.
MOST_PAIRS = 1 << 21  # This many pairs of a triangle and a column are tested at once.
_OFF_EDGE = np.array([1.3e-5, 2.9e-5])  # It keeps the columns off the edges of a regular mesh.


def occupancy(corners: Array, side: int) -> Array:
    """Returns the share of each voxel (z, y, x) that triangles (n, 3, 3) enclose. The grid spans the unit cube.

    Along each column, a face that looks down adds one to all above it, and one that looks up takes that away.
    """
    columns = side * SUBDIVISIONS
    corners = corners * (columns, columns, side) - (*(0.5 + _OFF_EDGE), 0)
    low, high = np.ceil(corners[..., :2].min(1)).clip(0), np.floor(corners[..., :2].max(1)).clip(None, columns - 1)
    sizes = (high - low + 1).clip(0).astype(np.int64)
    counts, steps = sizes.prod(1), np.zeros((side + 2) * side * side)
    for some in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(counts.cumsum() // MOST_PAIRS)) + 1):
        triangle = some.repeat(counts[some])
        rank = np.arange(len(triangle)) - (counts[some].cumsum() - counts[some]).repeat(counts[some])
        place = low[triangle] + np.transpose(np.divmod(rank, sizes[triangle, 1]))
        x, y = (corners[triangle, :, :2] - place[:, None]).transpose(2, 0, 1)
        areas = np.roll(x, -1, 1) * np.roll(y, -2, 1) - np.roll(y, -1, 1) * np.roll(x, -2, 1)
        is_in = (areas > 0).all(1) | (areas < 0).all(1)
        areas, column = areas[is_in], place[is_in].astype(np.int64) // SUBDIVISIONS @ (1, side)
        layer, part = np.divmod(((areas * corners[triangle[is_in], :, 2]).sum(1) / areas.sum(1)).clip(0, side), 1)
        for above, share in enumerate((1 - part, part)):
            index = (layer.astype(np.int64) + above) * side * side + column
            steps -= np.bincount(index, np.sign(areas[:, 0]) * share, len(steps))
    return (steps.reshape(-1, side, side).cumsum(0)[:side] / SUBDIVISIONS**2).clip(0, 1)
