"""The paths between surfaces, as a matrix that does not depend on any light.

Surfels lie where the view's paths land, and are grouped into patches. The matrix has a column and a row for each patch:
the share of the column's light that the row receives.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from .. import rays
from ..constants import SAMPLE_PERIOD
from ..geometry import bsp
from ..geometry.bsp import SIDES, Bsp
from ..geometry.emitters import GOLDEN
from ..geometry.receivers import Receivers
from ..geometry.vectors import unit
from ..scene.snapshot import LUMINANCE, Array, View
from .seeds import lifted, seeds
from .tracing import Caster, Points

FURTHEST = 2.5  # A patch serves points within this many of its cell's radii,
WIDEST = 0.15  # if that radius is at most this share of the view's width.


@dataclass(frozen=True)
class Tier:
    """How many rays a transfer takes."""

    surfel_rays: int  # Each of the view's seeds casts this many to place surfels.
    cells: int
    patch_starts: int  # This many of a patch's surfels each cast `patch_rays`.
    patch_rays: int


QUICK = Tier(surfel_rays=1, cells=128, patch_starts=4, patch_rays=8)
MIDDLING = Tier(surfel_rays=2, cells=320, patch_starts=4, patch_rays=8)
FULL = Tier(surfel_rays=4, cells=384, patch_starts=16, patch_rays=16)


@dataclass(frozen=True, eq=False)
class Patches:
    bsp: Bsp
    column: Array  # Each of the BSP's patches has this column, or -1 if it has no surfel.
    centres: Points
    radius: Array  # It is the root mean square distance of a cell's surfels from their mean.

    def serve(self, seen: Receivers, view: View) -> float:
        """Returns the share of these points that lie in a patch which is small on the screen."""
        if not len(seen.pixel) or not len(self.radius):
            return float(not len(seen.pixel))
        column = self.column[self.bsp.patch_of(lifted(seen), seen.normal)]
        is_near = np.linalg.norm(seen.position - self.centres.position[column], axis=1) < FURTHEST * self.radius[column]
        return float(((column >= 0) & is_near & (self.radius[column] < WIDEST * view.size[0] * seen.pixel)).mean())


@dataclass(frozen=True, eq=False)
class Transfer:
    surfels: Points
    surfel_ids: Array  # They are instance ids, for light linking.
    surfel_patch: Array  # They are columns.
    patches: Patches
    matrix: Array  # It holds luminance.
    tint: Array  # (patches, 3) It is the colour of each patch's albedo, at a luminance of one.
    served: float  # The patches serve this share of the view that they were traced for.


def trace(shot: rays.Shot, size: tuple[int, int], tier: Tier, tree: Bsp | None) -> Generator[None, None, Transfer]:
    """Takes short steps. The receivers must lie on a grid of that `size`. An earlier `tree` keeps patches alike."""
    caster, view = Caster(shot), shot.gbuffer.view
    yield from caster.before_compiling()

    # 1. Surfels lie on what is seen, and where paths from there land after one and two bounces.
    origins = seeds(shot.receivers, view, size)
    some = origins[origins.number % 5 == 0]
    seen = caster.hits(Points(some.position, -some.normal, some.number), 1)
    first = caster.hits(origins, tier.surfel_rays)
    second = caster.hits(first[0][first[0].number % 3 == 0], 1)
    surfels = Points(
        *(np.concatenate(each) for each in zip(*(vars(x).values() for x, _ in (seen, first, second)), strict=True))
    )
    surfel_ids = np.concatenate([ids for _, ids in (seen, first, second)])
    yield

    # 2. They are grouped into patches.
    tree = tree or bsp.build(surfels.position, surfels.normal, tier.cells)
    patches, surfel_patch = _grouped(surfels, tree)
    yield

    # 3. Rays from the patches fill the matrix.
    starts = _starts(surfels, surfel_patch, patches, tier.patch_starts)
    found = yield from caster.albedos(starts, tier.patch_rays, tree)
    matrix, sums = _matrix(found, np.arange(len(patches.radius)).repeat(tier.patch_starts), patches)
    tint = sums / np.maximum(sums @ LUMINANCE, 1e-30)[:, None]
    served = patches.serve(shot.receivers.few, view)
    return Transfer(surfels, surfel_ids, surfel_patch, patches, matrix, tint.astype(np.float32), served)


def means(group: Array, values: Array) -> Array:
    """Returns the mean of each group's rows."""
    sums = np.transpose([np.bincount(group, each) for each in values.T])
    return sums / np.maximum(np.bincount(group), 1)[:, None]


def _grouped(surfels: Points, tree: Bsp) -> tuple[Patches, Array]:
    used, patch = np.unique(tree.patch_of(surfels.position, surfels.normal), return_inverse=True)
    column, cell = np.full(SIDES * len(tree.planes), -1, np.int64), used[patch] // SIDES
    column[used] = np.arange(len(used))
    offsets = surfels.position - means(cell, surfels.position)[cell]
    radius = np.sqrt(means(cell, offsets**2).sum(1))[used // SIDES]
    centres = Points(means(patch, surfels.position), unit(means(patch, surfels.normal)), used)
    return Patches(tree, column, centres, radius), patch


def _starts(surfels: Points, patch: Array, patches: Patches, count: int) -> Points:
    """Picks `count` surfels of each patch by a hash, so that the choice holds when a few come or go.

    Their numbers make a square, whose rays stratify the hemisphere together.
    """
    sizes, side, index = np.bincount(patch), round(count**0.5), np.arange(count)
    order = np.argsort(patch + surfels.number * GOLDEN % 1)
    picked = order[(sizes.cumsum() - sizes)[:, None] + index % sizes[:, None]].ravel()
    corner = side * (patches.centres.number[:, None] // SIDES % (SAMPLE_PERIOD // side))
    number = corner + index % side + index // side * SAMPLE_PERIOD
    return Points(surfels.position[picked], surfels.normal[picked], number.ravel())


def _matrix(found: Array, row: Array, patches: Patches) -> tuple[Array, Array]:
    """Adds each start's rays (starts, rays, 4) to its row. It also returns the albedos' sum for each patch."""
    counts, columns = np.bincount(row) * found.shape[1], len(patches.radius) + 1
    column, weight = patches.column[found[..., 3].astype(np.int64)] + 1, found[..., :3] @ LUMINANCE.astype(np.float32)
    matrix = np.bincount((row[:, None] * columns + column).ravel(), weight.ravel(), len(counts) * columns)
    matrix = matrix.reshape(-1, columns)
    # A ray that lands where there is no surfel is taken to bring as much as the row's others.
    known = matrix[:, 1:].sum(1, keepdims=True)
    scale = np.minimum(1 + matrix[:, :1] / np.maximum(known, 1e-30), 2) / counts[:, None]
    sums = np.transpose([np.bincount(column.ravel(), found[..., channel].ravel(), columns) for channel in range(3)])
    return (matrix[:, 1:] * scale).astype(np.float32), sums[1:]
