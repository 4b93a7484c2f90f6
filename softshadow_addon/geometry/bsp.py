"""A BSP tree over points on surfaces. It splits along walls, so that no cell reaches into two rooms.

A patch is the part of a cell whose normals have one main axis. glsl/rays/cache_lib.glsl finds it on the GPU.
"""

import heapq
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ..constants import AXIS_WEIGHTS, CELL_SIDES
from ..scene.snapshot import Array
from .vectors import homogeneous

CANDIDATES = 12  # The planes of this many of a cell's points are tried as walls.
ON_WALL, BEHIND_WALL = 0.06, 0.03  # A plane is a wall if these shares of the points lie on it and behind it.
FLATNESS = 1e-4  # A wall's points lie within this share of their coordinates' size from its plane.
DEEPEST = 24
STEP_SPLITS = 128


@dataclass(frozen=True, eq=False)
class Bsp:
    planes: Array  # (nodes, 4)
    children: Array  # (nodes, 2) They lie behind and in front of the plane. A leaf's are the leaf itself.
    is_wall: Array  # (nodes,)
    depth: int

    def path(self, position: Array) -> Array:
        """Returns (depth + 1, points): the nodes from the root down to each point's cell."""
        points, nodes = homogeneous(position, 1), [np.zeros(len(position), np.int64)]
        for _ in range(self.depth):
            is_in_front = np.einsum("ni,ni->n", self.planes[nodes[-1]], points) > 0
            nodes.append(self.children[nodes[-1], is_in_front.astype(np.int64)])
        return np.array(nodes)

    def patch_of(self, position: Array, normal: Array) -> Array:
        axis = (np.abs(normal) * AXIS_WEIGHTS).argmax(1)
        side = 2 * axis + (np.take_along_axis(normal, axis[:, None], 1)[:, 0] > 0)
        return CELL_SIDES * self.path(position)[-1] + side

    @property
    def texels(self) -> Array:
        return np.hstack([self.planes, self.children, np.zeros_like(self.children)]).reshape(len(self.planes), -1, 4)


def build(position: Array, normal: Array, cells: int) -> Generator[None, None, Bsp]:
    """Takes short steps, which split the cell with the most points until there are that many cells."""
    planes, children, is_wall, deepest = [np.zeros(4)], [(0, 0)], [False], 0
    leaves = [(-len(position), 0, 0, np.hstack([homogeneous(position, 1), normal]))]
    while leaves and len(planes) < 2 * cells - 1:
        _, node, depth, points = heapq.heappop(leaves)
        if len(points) < 4 or depth == DEEPEST:
            continue
        wall = _wall(points)
        plane = _median_plane(points) if wall is None else wall
        is_in_front, first = points[:, :4] @ plane > 0, len(planes)
        planes[node], children[node], is_wall[node] = plane, (first, first + 1), wall is not None
        for child, part in enumerate((points[~is_in_front], points[is_in_front]), first):
            planes, children, is_wall = [*planes, np.zeros(4)], [*children, (child, child)], [*is_wall, False]
            heapq.heappush(leaves, (-len(part), child, depth + 1, part))
        deepest = max(deepest, depth + 1)
        if first % (2 * STEP_SPLITS) == 1:
            yield
    return Bsp(np.array(planes), np.array(children, np.int64), np.array(is_wall), deepest)


def _wall(points: Array) -> Array | None:
    """Returns the plane that most points lie on, among those that also have points behind them."""
    some, tried = points[:: len(points) // 512 + 1], points[:: len(points) // CANDIDATES + 1]
    margin = FLATNESS * np.abs(tried[:, :3]).max(1)
    planes = np.c_[tried[:, 4:], margin - (tried[:, :3] * tried[:, 4:]).sum(1)]
    heights = planes @ some[:, :4].T
    on = ((np.abs(heights - margin[:, None]) < margin[:, None]) & (tried[:, 4:] @ some[:, 4:].T > 0.999)).sum(1)
    on *= (heights < 0).sum(1) > BEHIND_WALL * len(some)
    best: Array = planes[on.argmax()]
    return best if on.max() > max(ON_WALL * len(some), 3) else None


def _median_plane(points: Array) -> Array:
    """Halves the points along their widest axis. It keeps clear of a flat surface that lies at the median."""
    some = points[:: len(points) // 512 + 1, :3]
    ordered = np.sort(some, 0)
    axis = int((ordered[-1 - len(some) // 8] - ordered[len(some) // 8]).argmax())
    around = ordered[len(some) // 4 : len(some) - len(some) // 4, axis]
    middle = len(around) // 2
    is_flat = np.ptp(around[max(middle - 2, 0) : middle + 2]) <= FLATNESS * abs(around[middle])
    at = int(np.diff(around).argmax()) + 1 if is_flat else middle
    return np.r_[np.eye(3)[axis], -(around[at - 1] + around[at]) / 2]
