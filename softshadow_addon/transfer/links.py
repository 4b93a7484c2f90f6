"""The paths between surfaces, which do not depend on any light.

Surfels lie where the view's paths land, and are grouped into patches. A patch's light is the mean of what its links
bring: each is a ray, with the patch that it lands in and the albedo there.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from .. import rays
from ..constants import CELL_SIDES, SAMPLE_PERIOD
from ..geometry import bsp
from ..geometry.bsp import Bsp
from ..geometry.clusters import Layout
from ..geometry.emitters import GOLDEN
from ..geometry.motion import motions
from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous, unit
from ..gfx.textures import Texture
from ..scene.snapshot import Array, View
from .seeds import lifted, seeds
from .tracing import Caster, Points

FURTHEST = 2.5  # A patch serves points within this many of its cell's radii,
WIDEST = 0.15  # if that radius is at most this share of the view's width.
MOST_SURFEL_RAYS = 16


@dataclass(frozen=True)
class Tier:
    """How many rays a transfer takes."""

    surfel_rays: int  # Each of the view's seeds casts this many to place surfels,
    fewest_surfels: int  # or more, if too few of those land.
    cells: int
    patch_starts: int  # This many of a patch's surfels each cast `patch_rays`.
    patch_rays: int


QUICK = Tier(surfel_rays=1, fewest_surfels=0, cells=128, patch_starts=4, patch_rays=8)
MIDDLING = Tier(surfel_rays=2, fewest_surfels=5000, cells=320, patch_starts=4, patch_rays=8)
# Low lights this one's surfels in each frame of a drag, so an open scene gets no more of them.
FULL = Tier(surfel_rays=4, fewest_surfels=0, cells=384, patch_starts=16, patch_rays=16)


@dataclass(frozen=True, eq=False)
class Patches:
    bsp: Bsp
    column: Array  # Each of the BSP's patches has this column, or -1 if it has no surfel.
    centres: Points
    radius: Array  # It is the root mean square distance of a cell's surfels from their mean.

    @property
    def count(self) -> int:
        """It is at least one, so that no list of them is empty."""
        return max(len(self.radius), 1)

    @property
    def texels(self) -> Array:
        """Returns a cache as glsl/rays/cache_lib.glsl reads it, with each patch's column in place of its light."""
        table = np.zeros((len(self.column), 4))
        table[:, 0], table[self.centres.number, 3] = self.column, self.radius + 1e-20
        return np.concatenate([self.bsp.texels, table.reshape(-1, CELL_SIDES, 4)], 1)

    def serve(self, seen: Receivers, view: View) -> float:
        """Returns the share of these points that lie in a patch which is small on the screen."""
        if not len(seen.pixel) or not len(self.radius):
            return float(not len(seen.pixel))
        column = self.column[self.bsp.patch_of(lifted(seen), seen.normal)]
        is_near = np.linalg.norm(seen.position - self.centres.position[column], axis=1) < FURTHEST * self.radius[column]
        return float(((column >= 0) & is_near & (self.radius[column] < WIDEST * view.size[0] * seen.pixel)).mean())


@dataclass(frozen=True, eq=False)
class Transfer:
    tier: Tier
    layout: Layout
    matrix: Array  # The instances stood here.
    surfels: Points
    surfel_ids: Array  # They are instance ids.
    surfel_patch: Array  # They are columns.
    patches: Patches
    columns: Texture  # It has `Patches.texels`.
    links: Texture
    served: float = 0.0  # The patches serve this share of the view that they were traced for.


def trace(shot: rays.Shot, size: tuple[int, int], tier: Tier, tree: Bsp | None) -> Generator[None, None, Transfer]:
    """Takes short steps. The receivers must lie on a grid of that `size`. An earlier `tree` keeps patches alike."""
    caster, view = Caster(shot), shot.gbuffer.view
    yield from caster.before_compiling()

    # 1. Surfels lie on what is seen, and where paths from there land after one and two bounces.
    origins = seeds(shot.receivers, view, size)
    some = origins[origins.number % 5 == 0]
    seen = caster.hits(Points(some.position, -some.normal, some.number), 1)
    first = caster.hits(origins, tier.surfel_rays)
    if 0 < 2 * len(first[0]) < tier.fewest_surfels:  # In an open scene most rays escape.
        yield
        count = tier.surfel_rays << round(math.log2(tier.fewest_surfels / len(first[0])))
        first = caster.hits(origins, min(count, MOST_SURFEL_RAYS))
    second = caster.hits(first[0][first[0].number % 3 == 0], 1)
    surfels = Points(
        *(np.concatenate(each) for each in zip(*(vars(x).values() for x, _ in (seen, first, second)), strict=True))
    )
    surfel_ids = np.concatenate([ids for _, ids in (seen, first, second)])
    yield

    # 2. They are grouped into patches, which cast their links.
    tree = tree or (yield from bsp.build(surfels.position, surfels.normal, tier.cells))
    transfer = yield from _linked(shot, tier, tree, surfels, surfel_ids.astype(np.int64))
    return replace(transfer, served=transfer.patches.serve(shot.receivers.few, view))


def carry(transfer: Transfer, shot: rays.Shot) -> Generator[None, None, Transfer]:
    """Takes the surfels along with their instances, and casts the links again. Nothing is read back."""
    rows, moves = motions(transfer.matrix, shot.scene.geometry.matrix)
    position, normal = transfer.surfels.position.copy(), transfer.surfels.normal.copy()
    instance = transfer.layout.instance[transfer.surfel_ids]
    moved = np.flatnonzero(np.isin(instance, rows))
    own = np.searchsorted(rows, instance[moved])
    position[moved] = np.einsum("nij,nj->ni", moves[own], homogeneous(position[moved], 1))
    normal[moved] = unit(np.einsum("nji,nj->ni", np.linalg.pinv(moves[:, :, :3])[own], normal[moved]))
    surfels = Points(position, normal, transfer.surfels.number)
    carried = yield from _linked(shot, transfer.tier, transfer.patches.bsp, surfels, transfer.surfel_ids)
    return replace(carried, served=transfer.served)


def _linked(shot: rays.Shot, tier: Tier, tree: Bsp, surfels: Points, ids: Array) -> Generator[None, None, Transfer]:
    scene, (patches, surfel_patch) = shot.scene, _grouped(surfels, tree)
    columns, starts = (
        scene.device.pool.upload(patches.texels, "RGBA32F"),
        _starts(surfels, surfel_patch, patches, tier.patch_starts),
    )
    yield
    links = yield from Caster(shot).links(starts, tier.patch_rays, columns)
    return Transfer(tier, scene.layout, scene.geometry.matrix, surfels, ids, surfel_patch, patches, columns, links)


def means(group: Array, values: Array) -> Array:
    """Returns the mean of each group's rows."""
    sums = np.transpose([np.bincount(group, each) for each in values.T])
    return sums / np.maximum(np.bincount(group), 1)[:, None]


def _grouped(surfels: Points, tree: Bsp) -> tuple[Patches, Array]:
    used, patch = np.unique(tree.patch_of(surfels.position, surfels.normal), return_inverse=True)
    column, cell = np.full(CELL_SIDES * len(tree.planes), -1, np.int64), used[patch] // CELL_SIDES
    column[used] = np.arange(len(used))
    offsets = surfels.position - means(cell, surfels.position)[cell]
    radius = np.sqrt(means(cell, offsets**2).sum(1))[used // CELL_SIDES]
    centres = Points(means(patch, surfels.position), unit(means(patch, surfels.normal)), used)
    return Patches(tree, column, centres, radius), patch


def _starts(surfels: Points, patch: Array, patches: Patches, count: int) -> Points:
    """Picks `count` surfels of each patch by a hash, so that the choice holds when a few come or go. All patches'
    first ones come first.

    Their numbers make a square, whose rays stratify the hemisphere together.
    """
    sizes, side, index = np.bincount(patch), round(count**0.5), np.arange(count)
    order = np.argsort(patch + surfels.number * GOLDEN % 1)
    picked = order[(sizes.cumsum() - sizes)[:, None] + index % sizes[:, None]].T.ravel()
    corner = side * (patches.centres.number[:, None] // CELL_SIDES % (SAMPLE_PERIOD // side))
    number = corner + index % side + index // side * SAMPLE_PERIOD
    return Points(surfels.position[picked], surfels.normal[picked], number.T.ravel())
