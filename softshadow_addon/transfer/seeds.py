"""The points of a view from which the transfer's paths start."""

import numpy as np

from ..constants import SAMPLE_PERIOD
from ..geometry.receivers import Receivers
from ..geometry.vectors import homogeneous, unit
from ..scene.snapshot import Array, View
from .tracing import Points

LIFT = 0.05  # A path starts this many pixels above its surface.


def lifted(receivers: Receivers) -> Array:
    return receivers.position + LIFT * receivers.pixel[:, None] * receivers.normal


def seeds(seen: Receivers, view: View, size: tuple[int, int]) -> Points:
    """The receivers lie one in each cell of a grid of that `size`. A point's number follows its cell, so that
    neighbours' rays stratify the hemisphere together."""
    clip = homogeneous(seen.position, 1) @ view.to_clip.T
    place = (0.5 + 0.5 * clip[:, :2] / np.maximum(clip[:, 3:], 1e-30)) * size
    tile, (x, y) = np.divmod(place.clip(0, np.subtract(size, 1e-3)).astype(np.int64).T, SAMPLE_PERIOD)
    number = ((tile[1] * size[0] + tile[0]) * SAMPLE_PERIOD + y) * SAMPLE_PERIOD + x
    return Points(lifted(seen), unit(seen.normal), number)
