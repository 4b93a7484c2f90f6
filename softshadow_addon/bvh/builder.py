"""BVHs of boxes, many at once. numpy only.

Boxes are (6, n) float32: the lowest corner negated, then the highest, so that a union is one maximum.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..scene.snapshot import Array

MORTON_BITS = 14  # Each axis gets this many, which leaves 21 for the BVH's number.
SEARCH = 4  # neighbours to each side that a cluster may merge with
# This share of the clusters must merge in a round. Otherwise neighbours are paired, which bounds the rounds.
SLOWEST = 1 / 32
WORTH_TESTING = 0.5  # A box is left out if it has more than this share of the area of the last one above it.
NODE_TEXELS = 2
LONGEST_JUMP = 1 << 24  # texels: float32 counts no further


@dataclass(frozen=True, eq=False)
class Shape:
    """A BVH's topology. Leaves come first, and each round's new nodes follow in order."""

    leaves: int
    rounds: list[tuple[Array, Array]]
    roots: Array  # Each BVH has one.

    @property
    def nodes(self) -> int:
        return 2 * self.leaves - len(self.roots)

    def levels(self) -> list[tuple[slice, Array, Array]]:
        """Yields each level's new nodes and their two children, from the bottom up."""
        ends = self.leaves + np.cumsum([len(left) for left, _ in self.rounds], dtype=np.int64)
        return [(slice(end - len(a), end), a, b) for end, (a, b) in zip(ends, self.rounds, strict=True)]


@dataclass(frozen=True, eq=False)
class Flat:
    texels: Array  # (n, 4) float32. glsl/rays/bvh_lib.glsl has the layout.
    ends: Array  # Each BVH ends at this texel.
    payload: Array  # where each leaf's own texels start
    cost: float  # the area of all boxes that are tested, over the leaves'


def area(boxes: Array) -> Array:
    x, y, z = boxes[:3] + boxes[3:]
    return x * y + (x + y) * z


def cluster(boxes: Array, counts: Array) -> Shape:
    """Locally-ordered clustering (Meister and Bittner 2018). Each BVH has the next `counts` leaves, at least one."""
    bvh = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    node = np.argsort(bvh << 3 * MORTON_BITS | _morton(boxes, counts, bvh), kind="stable")
    boxes, roots, rounds, made = boxes[:, node], np.zeros(len(counts), np.int64), [], len(node)
    while len(node):
        joins = bvh[1:] == bvh[:-1]
        is_root = ~(np.r_[joins, False] | np.r_[False, joins])
        roots[bvh[is_root]] = node[is_root]
        left, right = _nearest_pairs(boxes, bvh)
        if len(left) <= SLOWEST * (len(node) - is_root.sum()):
            rank = np.arange(len(joins), dtype=np.int64) - np.searchsorted(bvh, bvh[:-1])
            left = np.flatnonzero(joins & (rank % 2 == 0))
            right = left + 1
        rounds.append((node[left], node[right]))
        boxes[:, left] = np.maximum(boxes[:, left], boxes[:, right])
        node[left], made = made + np.arange(len(left), dtype=np.int64), made + len(left)
        is_root[right] = True
        kept = np.flatnonzero(~is_root)
        boxes, node, bvh = boxes.take(kept, 1), node[kept], bvh[kept]
    return Shape(int(counts.sum()), rounds, roots)


def _morton(boxes: Array, counts: Array, bvh: Array) -> Array:
    centre, starts = boxes[3:] - boxes[:3], counts.cumsum() - counts
    low, high = np.minimum.reduceat(centre, starts, 1), np.maximum.reduceat(centre, starts, 1)
    scale = (2**MORTON_BITS - 1) / np.maximum((high - low).max(0), 1e-30)
    x, y, z = _spread()[((centre - low[:, bvh]) * scale[bvh]).astype(np.int64).clip(0, 2**MORTON_BITS - 1)]
    return x << 2 | y << 1 | z


@cache
def _spread() -> Array:
    """Returns each number with two zeros between its bits, for a Morton code."""
    bits = np.arange(MORTON_BITS, dtype=np.int64)
    return ((np.arange(2**MORTON_BITS, dtype=np.int64)[:, None] >> bits & 1) << 3 * bits).sum(1)


def _nearest_pairs(boxes: Array, bvh: Array) -> tuple[Array, Array]:
    """The clusters that each make the smallest box with the other."""
    index = np.arange(len(bvh))
    best, way = np.full(len(bvh), np.inf, np.float32), np.zeros(len(bvh), np.int8)
    for step in range(1, min(SEARCH + 1, len(bvh))):
        cost = area(np.maximum(boxes[:, :-step], boxes[:, step:]))
        cost[bvh[:-step] != bvh[step:]] = np.inf
        # In a regular grid all neighbours tie, and would all choose the same side.
        cost[1::2] *= np.float32(1.0001)
        for part, sign in ((slice(None, -step), 1), (slice(step, None), -1)):
            np.putmask(way[part], cost < best[part], sign * step)
            np.minimum(best[part], cost, out=best[part])
    left = np.flatnonzero((way > 0) & (way[index + way] == -way))
    return left, left + way[left]


def flatten(shape: Shape, leaves: Array, payload: Array | int) -> Flat:
    """Fits the shape to these boxes, and lists the nodes depth first. Each leaf gets room for `payload` texels."""
    levels, boxes = shape.levels(), np.empty((6, shape.nodes), np.float32)
    boxes[:, : shape.leaves] = leaves
    for new, a, b in levels:
        boxes[:, new] = np.maximum(boxes[:, a], boxes[:, b])

    areas, is_kept = area(boxes), np.zeros(shape.nodes, bool)
    above = areas.copy()
    for new, *children in reversed(levels):
        for child in children:
            is_kept[child] = worth = areas[child] < WORTH_TESTING * above[new]
            above[child] = np.where(worth, areas[child], above[new])
    is_kept[: shape.leaves] = True

    size = np.zeros(shape.nodes, np.int64)
    size[: shape.leaves] = NODE_TEXELS + payload
    for new, a, b in levels:
        is_kept[new] &= (below := size[a] + size[b]) + NODE_TEXELS <= LONGEST_JUMP
        size[new] = below + NODE_TEXELS * is_kept[new]

    # The larger child comes first: it is the likelier to end a shadow ray.
    at, ends = np.zeros(shape.nodes, np.int64), size[shape.roots].cumsum()
    at[shape.roots] = ends - size[shape.roots]
    for new, a, b in reversed(levels):
        first, a_leads = at[new] + NODE_TEXELS * is_kept[new], areas[a] >= areas[b]
        at[a], at[b] = first + size[b] * ~a_leads, first + size[a] * a_leads

    texels, kept = np.zeros((size[shape.roots].sum(), 4), np.float32), np.flatnonzero(is_kept)
    texels[at[kept]] = np.vstack([-boxes[:3, kept], size[kept].astype(np.float32)]).T
    texels[at[kept] + 1] = np.vstack([boxes[3:, kept], np.float32(NODE_TEXELS) * (kept >= shape.leaves)]).T
    cost = areas[kept].sum(dtype=float) / max(areas[: shape.leaves].sum(dtype=float), 1e-300)
    return Flat(texels, ends, at[: shape.leaves] + NODE_TEXELS, float(cost))
