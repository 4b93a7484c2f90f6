"""Any light as line segments, each with a few samples along it."""

import math
from dataclasses import replace

import numpy as np

from ..scene.snapshot import Array, Kind, Light
from .cells import Cells
from .receivers import Receivers

INTERVAL = 0.2  # It is a share of the light's distance. Longer intervals miss the light that comes through narrow gaps.
MOST_INTERVALS = 8
FALSE_UMBRA = 0.03  # the RMS light that may be lost where it is shadowed
STRIPS = 6  # across a light that is as wide as it is long
# A ball's diameters along a cube's diagonals. At 1.5 radii they have the second moments of its disc from any side.
_DIAGONALS = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) * 1.5 / math.sqrt(3)


def strips(light: Light, whole: Cells, receivers: Receivers, samples: int = 0, count: int = 0) -> list[Cells]:
    """Returns each segment's samples in order. Their `axis_u` is the step to the next, and `color` an interval's share.

    With `samples` or `count` at zero, they follow the light's size and distance.
    """
    distance = receivers.distance_to(light) if whole.origin[0, 3] else 1.0
    result = []
    for cell in (whole[index : index + 1] for index in range(len(whole))):
        along, across = sorted((cell.axis_u[0], cell.axis_v[0]), key=lambda axis: -float(axis @ axis))
        length, width = np.linalg.norm(along), np.linalg.norm(across)
        if light.kind == Kind.POINT and length:
            lines = [(0 * half, half, 1.0) for half in _DIAGONALS * length]
        else:
            wanted = 1 if light.environment or not length else count or max(round(STRIPS * width / length), 1)
            places = (2 * np.arange(wanted) + 1) / wanted - 1
            chords = np.sqrt(1 - places**2) if cell.is_round else np.ones(wanted)
            # One segment stands for an ellipse with the same second moment.
            scale = math.sqrt(0.75) if cell.is_round and wanted == 1 else 1
            lines = [
                (place * across, scale * chord * along, chord) for place, chord in zip(places, chords, strict=True)
            ]
        for middle, half, share in lines:
            intervals = max(samples - 1, 0) or min(
                max(math.ceil(2 * np.linalg.norm(half) / distance / INTERVAL), 1), MOST_INTERVALS
            )
            points = cell[[0] * (intervals + 1)]
            points.origin[:, :3] += middle + np.linspace(-1, 1, intervals + 1)[:, None] * half
            step = np.tile(2 * half / intervals, (intervals + 1, 1))
            result.append(replace(points, axis_u=step, axis_v=0 * step, color=points.color * share / intervals))
    return result


def fewest_samples(seen: Array) -> int:
    """Chooses the fewest samples, given which of many even points along a light (rows) each receiver (columns) sees.

    An interval takes a receiver that sees neither of its ends to see none of it. That is wrong for one that looks
    through a gap between two casters, and such gaps are what decides the count.
    """
    seen = seen[:, (seen >= 0).all(0) & (seen < 0.5).any(0)]
    steps = len(seen) - 1
    for intervals in (each for each in range(1, steps) if steps % each == 0):
        ends = seen[:: steps // intervals] < 0.5
        between = seen[:-1].reshape(intervals, steps // intervals, -1 if seen.size else 0).mean(1)
        lost = (between * (ends[:-1] & ends[1:])).mean(0)
        if (lost**2).sum() <= FALSE_UMBRA**2 * len(lost):
            return intervals + 1
    return len(seen)
