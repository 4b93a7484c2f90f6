"""Probes on a grid of the view. Where the light changes slowly they are merged, which averages their rays."""

from dataclasses import dataclass

import numpy as np

from ..constants import PERIOD_BITS, SAMPLE_PERIOD
from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous, unit
from ..scene.snapshot import Array, View
from .tracing import Points

LIFT = 0.05  # A probe lies this many pixels above its surface.
LEVELS = 3  # Probes are merged in squares of up to two to this power.
OVERLAP = 1.7  # A probe's light spreads over this many times the side of its square.
FLAT = 0.985  # Merged probes' mean normal has at least this length.
STEP = 0.1  # They lie within this share of their square's size from its plane.


@dataclass(frozen=True, eq=False)
class Probes:
    position: Array
    normal: Array
    radius: Array  # A probe's light spreads this far, across the view's ray.
    share: Array  # A probe stands for this share of the picture's surfaces.


def lifted(receivers: Receivers) -> Array:
    return receivers.position + LIFT * receivers.pixel[:, None] * receivers.normal


class Grid:
    """The points that a view saw, one in each cell of a grid."""

    def __init__(self, seen: Receivers, view: View, size: tuple[int, int]) -> None:
        self._view, self._size = view, size
        self.spacing = seen.pixel * np.divide(view.size, size).max()  # It is measured across the view's ray.
        cell, self._planes = self._cells(seen.position)[0], np.zeros((*size, 4))
        self._planes[*cell] = np.c_[seen.normal, -(seen.normal * seen.position).sum(1)] / self.spacing[:, None]
        self._planes[..., 3] += 1e9 * ~self._planes.any(2)
        # A point's number follows its cell, so that neighbours' rays stratify the hemisphere together.
        tile, (x, y) = np.divmod(cell, SAMPLE_PERIOD)
        number = ((tile[1] * size[0] + tile[0]) * SAMPLE_PERIOD + y) * SAMPLE_PERIOD + x
        self.points = Points(lifted(seen), unit(seen.normal), number)

    def holds(self, position: Array) -> Array:
        """Tells which points lie on the surface that was seen in their direction."""
        cell, is_inside = self._cells(position)
        found: Array = is_inside & (np.abs((self._planes[*cell] * homogeneous(position, 1)).sum(1)) < 1)
        return found

    def share_of(self, position: Array) -> float:
        return float(self.holds(position).mean()) if len(position) else 1.0

    def _cells(self, position: Array) -> tuple[Array, Array]:
        clip = homogeneous(position, 1) @ self._view.to_clip.T
        place = (0.5 + 0.5 * clip[:, :2] / np.maximum(clip[:, 3:], 1e-30)) * self._size
        inside = place.clip(0, np.subtract(self._size, 1e-3))
        return inside.astype(np.int64).T, (inside == place).all(1)


def merged(grid: Grid, nearness: Array, tolerance: float, spread: float) -> tuple[Probes, Array]:
    """Returns the probes, and the one that each point is part of.

    `nearness` is the mean of one over the distance that a point's rays go. As in irradiance caching (Ward et al.
    1988), a flat square is one probe if its size times that is within the `tolerance`. A probe that stays alone
    spreads its light over `spread` cells.
    """
    points, spacing = grid.points, grid.spacing
    group, side = np.arange(len(points), dtype=np.int64), np.ones(len(points))
    for level in range(1, LEVELS + 1):
        within = (1 << level) - 1
        square = np.unique(points.number & ~(within << PERIOD_BITS | within), return_inverse=True)[1]
        normal, offset = means(square, points.normal), points.position - means(square, points.position)[square]
        size = np.maximum(spacing * 2**level, 2 * np.linalg.norm(offset, axis=1))
        is_off = np.abs((offset * normal[square]).sum(1)) > STEP * spacing * 2**level
        excess, off = means(square, np.c_[size * nearness, is_off]).T
        is_one = ((excess < tolerance) & (off == 0) & (np.linalg.norm(normal, axis=1) > FLAT))[square]
        group, side = np.where(is_one, level * len(points) + square, group), np.where(is_one, 2**level, side)
    group = np.unique(group, return_inverse=True)[1]
    values = means(group, np.c_[points.position, points.normal, spacing * np.maximum(OVERLAP * side, spread)])
    return Probes(values[:, :3], unit(values[:, 3:6]), values[:, 6], np.bincount(group) / max(len(group), 1)), group


def means(group: Array, values: Array) -> Array:
    """Returns the mean of each group's rows."""
    sums = np.transpose([np.bincount(group, each) for each in values.T])
    return sums / np.maximum(np.bincount(group), 1)[:, None]
