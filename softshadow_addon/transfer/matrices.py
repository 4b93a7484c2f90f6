"""The paths between surfaces, as matrices that do not depend on any light.

Surfels lie where the view's paths land, and are grouped into patches. Probes lie on what the view sees. A matrix has
a column for each patch, and a row for each patch or probe: the share of the column's light that the row receives.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from .. import rays
from ..constants import SAMPLE_PERIOD
from ..geometry import bsp
from ..geometry.bsp import SIDES, Bsp
from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous, unit
from ..scene.snapshot import LUMINANCE, Array, View
from .tracing import Caster, Points

LIFT = 0.05  # A probe lies this many pixels above its surface.
FURTHEST = 2.5  # A patch serves points within this many of its cell's radii,
WIDEST = 0.15  # if that radius is at most this share of the view's width.


@dataclass(frozen=True)
class Tier:
    """How many rays a transfer takes."""

    surfel_rays: int  # Each probe casts this many to place surfels.
    cells: int
    probe_rays: int
    patch_starts: int  # This many of a patch's surfels each cast `patch_rays`.
    patch_rays: int
    smoothing: float  # A probe's light spreads over this many times the probes' spacing.


QUICK = Tier(surfel_rays=1, cells=96, probe_rays=8, patch_starts=4, patch_rays=4, smoothing=3.5)
FULL = Tier(surfel_rays=2, cells=256, probe_rays=128, patch_starts=16, patch_rays=16, smoothing=1.7)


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
        column = self.column[self.bsp.patch_of(_lifted(seen), seen.normal)]
        is_near = np.linalg.norm(seen.position - self.centres.position[column], axis=1) < FURTHEST * self.radius[column]
        return float(((column >= 0) & is_near & (self.radius[column] < WIDEST * view.size[0] * seen.pixel)).mean())


@dataclass(frozen=True, eq=False)
class Transfer:
    tier: Tier
    view: View  # The probes lie on a grid of this view.
    probes: Points
    surfels: Points
    surfel_ids: Array  # They are instance ids, for light linking.
    surfel_patch: Array  # They are columns.
    patches: Patches
    to_patches: Array  # The two matrices hold luminance.
    to_probes: Array
    tint: Array  # (patches, 3) It is the colour of each patch's albedo, at a luminance of one.


def trace(shot: rays.Shot, grid: tuple[int, int], tier: Tier, tree: Bsp | None) -> Generator[None, None, Transfer]:
    """Takes short steps. The shot's receivers must lie on that `grid`. An earlier `tree` keeps the patches alike."""
    caster, view = Caster(shot), shot.gbuffer.view
    yield from caster.before_compiling()

    # 1. Surfels lie on what is seen, and where paths from there land after one and two bounces.
    probes = _probes(shot.receivers, view, grid)
    some = probes[probes.number % 5 == 0]
    seen = caster.hits(Points(some.position, -some.normal, some.number), 1)
    first = caster.hits(probes, tier.surfel_rays)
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

    # 3. Rays from the patches and from the probes fill the matrices.
    count = len(patches.radius)
    from_patches = yield from caster.albedos(_starts(surfels, surfel_patch, tier.patch_starts), tier.patch_rays, tree)
    from_probes = yield from caster.albedos(probes, tier.probe_rays, tree)
    to_patches, sums = _matrix(from_patches.reshape(count, tier.patch_starts * tier.patch_rays, 4), patches)
    to_probes, more = _matrix(from_probes, patches)
    tint = (sums + more) / np.maximum((sums + more) @ LUMINANCE, 1e-30)[:, None]
    return Transfer(tier, view, probes, surfels, surfel_ids, surfel_patch, patches, to_patches, to_probes, tint)


def _lifted(receivers: Receivers) -> Array:
    return receivers.position + LIFT * receivers.pixel[:, None] * receivers.normal


def _probes(receivers: Receivers, view: View, grid: tuple[int, int]) -> Points:
    """A probe's number follows its place on the grid, so that neighbours' rays stratify the hemisphere together."""
    clip = homogeneous(receivers.position, 1) @ view.to_clip.T
    tile, (x, y) = np.divmod(((0.5 + 0.5 * clip[:, :2] / clip[:, 3:]) * grid).astype(np.int64).T, SAMPLE_PERIOD)
    number = ((tile[1] * grid[0] + tile[0]) * SAMPLE_PERIOD + y) * SAMPLE_PERIOD + x
    return Points(_lifted(receivers), unit(receivers.normal), number)


def _grouped(surfels: Points, tree: Bsp) -> tuple[Patches, Array]:
    def means(group: Array, values: Array) -> Array:
        sums = np.transpose([np.bincount(group, each) for each in values.T])
        return sums / np.maximum(np.bincount(group), 1)[:, None]

    used, patch = np.unique(tree.patch_of(surfels.position, surfels.normal), return_inverse=True)
    column, cell = np.full(SIDES * len(tree.planes), -1, np.int64), used[patch] // SIDES
    column[used] = np.arange(len(used))
    offsets = surfels.position - means(cell, surfels.position)[cell]
    radius = np.sqrt(means(cell, offsets**2).sum(1))[used // SIDES]
    centres = Points(means(patch, surfels.position), unit(means(patch, surfels.normal)), used)
    return Patches(tree, column, centres, radius), patch


def _starts(surfels: Points, patch: Array, count: int) -> Points:
    """Picks `count` surfels of each patch. Their numbers make a square, whose rays stratify the hemisphere together."""
    sizes, side, index = np.bincount(patch), round(count**0.5), np.arange(count)
    picked = np.argsort(patch, kind="stable")[
        (sizes.cumsum() - sizes)[:, None] + sizes[:, None] * index // count
    ].ravel()
    corner = side * (np.arange(len(sizes))[:, None] % (SAMPLE_PERIOD // side))
    number = corner + index % side + index // side * SAMPLE_PERIOD
    return Points(surfels.position[picked], surfels.normal[picked], number.ravel())


def _matrix(found: Array, patches: Patches) -> tuple[Array, Array]:
    """Returns the matrix of these rays (rows, rays, 4), and the sum of the albedos that they met in each patch."""
    (rows, count), columns = found.shape[:2], len(patches.radius) + 1
    column, weight = patches.column[found[..., 3].astype(np.int64)] + 1, found[..., :3] @ LUMINANCE.astype(np.float32)
    places = (np.arange(rows, dtype=np.int64)[:, None] * columns + column).ravel()
    matrix = np.bincount(places, weight.ravel(), rows * columns).astype(np.float32).reshape(rows, columns)
    # A ray that lands where there is no surfel is taken to bring as much as the row's others.
    known = matrix[:, 1:].sum(1, keepdims=True)
    scale = np.minimum(1 + matrix[:, :1] / np.maximum(known, 1e-30), 2) / count
    sums = np.transpose([np.bincount(column.ravel(), found[..., channel].ravel(), columns) for channel in range(3)])
    return matrix[:, 1:] * scale, sums[1:]
