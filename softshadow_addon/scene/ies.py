"""IES photometric files, read as Cycles reads them (its util/ies.cpp and kernel/util/ies.h give the conventions)."""

import math
import re
from dataclasses import dataclass

import numpy as np

from .snapshot import Array

WATTS_PER_CANDELA = 4 * math.pi / 177.83  # It holds for daylight's spectrum.
TYPE_C, TYPE_B, TYPE_A = 1, 2, 3
ROWS, COLUMNS = 720, 360  # A profile is resampled into a table of this size.
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


class BadIes(ValueError):
    pass


@dataclass(frozen=True, eq=False)
class Profile:
    around: Array  # degrees, from 0 to 360
    down: Array  # degrees from straight down
    values: Array  # (around, down)


def parse(content: bytes) -> Profile:
    text = content.decode("latin-1").replace(",", " ")
    if not (tilt := re.search(r"(?:^|[\r\n])(?:\xef\xbb\xbf)?TILT=(INCLUDE|[^\r\n]*)", text)):
        raise BadIes("it has no TILT line")
    numbers = []
    for word in text[tilt.end() :].split():
        if not (found := _NUMBER.match(word)):
            break
        numbers.append(float(found[0]))
    if not np.isfinite(numbers).all():
        raise BadIes("a number is out of range")
    if tilt[1] == "INCLUDE" and len(numbers) > 1:
        numbers = numbers[2 + 2 * max(int(numbers[1]), 0) :]
    if len(numbers) < 13:
        raise BadIes("it ends before its angles")
    rows, columns, kind = map(int, numbers[3:6])
    if min(rows - 1, columns) < 1 or len(numbers) < 13 + rows + columns + rows * columns:
        raise BadIes("it has fewer values than it announces")
    down, around, values, _ = np.split(np.array(numbers[13:]), np.cumsum([rows, columns, rows * columns]))
    if (np.diff(down) <= 0).any() or (np.diff(around) <= 0).any():
        raise BadIes("its angles do not rise")
    with np.errstate(over="ignore", invalid="ignore"):
        values = values.reshape(columns, rows) * (numbers[2] * numbers[10] * numbers[11] * WATTS_PER_CANDELA)
    if not (np.abs(values) < 1e30).all():
        raise BadIes("a number is out of range")
    if kind not in (TYPE_A, TYPE_B, TYPE_C):
        raise BadIes(f"its photometric type is {kind}")
    return {TYPE_A: _type_a, TYPE_B: _type_b, TYPE_C: _type_c}[kind](around, down, values)


def _mirrored(angles: Array, values: Array) -> tuple[Array, Array]:
    """About the last angle."""
    return np.r_[angles, 2 * angles[-1] - angles[-2::-1]], np.r_[values, values[-2::-1]]


def _both_sides(angles: Array, values: Array) -> tuple[Array, Array]:
    return (np.r_[-angles[:0:-1], angles], np.r_[values[:0:-1], values]) if angles[0] == 0 else (angles, values)


def _type_c(around: Array, down: Array, values: Array) -> Profile:
    around = around - 90 * (around[0] == 90)
    if len(around) == 1:
        around, values = np.array([0, 360.0]), values.repeat(2, 0)
    for end in (90, 180):
        if around[-1] == end:
            around, values = _mirrored(around, values)
    if around[0] == 0 and np.isclose(360 - around[-1], np.diff(around)[[0, -1]]).any():
        around, values = np.r_[around, 360], np.r_[values, values[:1]]
    return Profile(around, down, values)


def _type_b(around: Array, down: Array, values: Array) -> Profile:
    around, values = _both_sides(around, values)
    down, values = _both_sides(down, values.T)
    return _whole(Profile(down + 90, around + 90, values))


def _type_a(around: Array, down: Array, values: Array) -> Profile:
    around, values = _both_sides(around, values)
    return _whole(Profile(180 - around[::-1], down + 90, values[::-1]))


def _whole(profile: Profile) -> Profile:
    if len(profile.around) < 2 or len(profile.down) < 2:
        raise BadIes("it has too few angles")
    return profile


def table(profile: Profile, ends_at_zero: bool) -> Array:
    """Returns (ROWS, COLUMNS) intensities, from straight down and once around.

    Past the last angles, Cycles' spline aims at zero before Blender 5, and since then at a neighbour. It does not
    close around the axis, so there a round profile is up to an eighth too bright.
    """
    around, down, values, kept = profile.around, profile.down, profile.values, float(not ends_at_zero)
    values = np.c_[values[:, 1] if down[0] == 0 else kept * values[:, 0], values, kept * values[:, -1]]
    values = np.r_[kept * values[:1], values, kept * values[-2:-1]]
    weights = _cubic((np.arange(ROWS) + 0.5) * 180 / ROWS, down), _cubic(np.arange(COLUMNS) + 0.5, around)
    return (weights[0] @ values.T @ weights[1].T).clip(0)


def _cubic(angles: Array, known: Array) -> Array:
    """Catmull and Rom's weights (angles, known + 2), which are zero outside what is known."""
    place = np.interp(angles, known, np.arange(len(known)))
    distance = np.abs(place[:, None] - np.arange(-1, len(known) + 1))
    near, far = (1.5 * distance - 2.5) * distance**2 + 1, ((2.5 - 0.5 * distance) * distance - 4) * distance + 2
    is_known = (angles >= known[0]) & (angles < known[-1])
    return np.where(distance < 1, near, far * (distance < 2)) * is_known[:, None]
