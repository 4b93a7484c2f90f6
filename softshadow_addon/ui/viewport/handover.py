"""Decides when Cycles' viewport is about as clean as the preview, from some rows of the two pictures.

Cycles' noise is the difference between its frame and its frame of half the time. What else sets it apart from the
preview is the preview's own error, and once the noise is no larger than that, Cycles shows.
"""

import math

import gpu
import numpy as np

from ...reference import visible
from ...scene.snapshot import Array
from .cover import Corners

ROWS = 24
FIRST_LOOK = 0.2  # It comes this many seconds after a change.
LOOK_GROWTH = 1.2  # Each look is this many times as long after the change as the last, and at least FIRST_LOOK later.
UNSEEN = 0.01  # Noise below this visible error is hard to see.
# A frame is Cycles' last once it has stood for this many times the longest wait so far, and for this many seconds.
# Each of its first frames takes four times as long as the one before.
STILL_FACTOR, STILL_SECONDS = 5, 2.0
PATIENCE = 10.0  # If Cycles shows nothing at all for this many seconds, the preview gets out of its way.


def read_rows(corners: Corners, coarseness: int, is_coarse: bool = False) -> Array:
    """Reads rows from the bound framebuffer: the region's, or a picture that `is_coarse`, with a pixel for each square
    of `coarseness`. Both give the same places between the `corners`."""
    source, step = gpu.state.active_framebuffer_get(), 1 if is_coarse else coarseness
    left, bottom, right, top = (int(each / coarseness) for each in corners)
    width, rows = max(right - left, 1) * step, []
    for y in np.linspace(bottom, top - 1, ROWS + 2)[1:-1].astype(np.int64).tolist():
        row = source.read_color(left * step, y * step + step // 2, width, 1, 4, 0, "FLOAT")
        row.dimensions = 4 * width
        rows.append(np.array(row, np.float32).reshape(width, 4)[step // 2 :: step, :3])
    return np.nan_to_num(np.array(rows))


class Handover:
    """It serves from one change to the next."""

    def __init__(self, changed_at: float) -> None:
        self.changed_at = changed_at
        self.due = changed_at + FIRST_LOOK  # It may look again from then on.
        self.clean_at = math.inf  # Cycles has been clean since then.
        self.is_still = False  # Cycles seems to have stopped, so only a redraw that comes anyway needs a look.
        self._frames: list[tuple[float, Array]] = []  # Each of Cycles' frames has the seconds until it was first seen.
        self._longest_wait = 0.0

    def give_up(self) -> None:
        """Cycles' frame cannot be read."""
        self.clean_at, self.due = self.changed_at + PATIENCE, math.inf

    def look(self, now: float, theirs: Array, ours: Array) -> None:
        """Both pictures are linear."""
        seconds, frames = now - self.changed_at, self._frames
        self.due = self.changed_at + max(LOOK_GROWTH * seconds, seconds + FIRST_LOOK)
        knee = visible.knee(ours, np.ones(ours.shape[:2], bool))
        new, own = visible.tone(theirs, knee), visible.tone(ours, knee)
        if frames and np.array_equal(theirs, frames[-1][1]):
            is_blank = not np.ptp(theirs, axis=(0, 1)).any()
            wait = PATIENCE if is_blank else max(STILL_FACTOR * self._longest_wait, STILL_SECONDS)
            self.is_still = seconds >= frames[-1][0] + wait
            if self.is_still and (is_blank or _is_clean(_grain(new) - _grain(own), new, own)):
                self.clean_at = min(self.clean_at, now)
            return
        self.is_still, self.clean_at = False, math.inf
        if frames:
            self._longest_wait = max(self._longest_wait, seconds - frames[-1][0])
        if earlier := [index for index, (seen, _) in enumerate(frames) if seen <= seconds / 2]:
            del frames[: earlier[-1]]
            is_sharp = _grain(new) >= _grain(own) / 4 - UNSEEN**2
            if is_sharp and _is_clean(_mean_square(new - visible.tone(frames[0][1], knee)), new, own):
                self.clean_at, self.due = now, math.inf
        frames.append((seconds, theirs))


def _is_clean(variance: float, theirs: Array, ours: Array) -> bool:
    return variance <= max(UNSEEN**2, min(_mean_square(theirs - ours) - variance, visible.PLAIN**2))


def _grain(picture: Array) -> float:
    """Returns the variance of the white noise that would make neighbours differ as much."""
    return _mean_square(np.diff(picture, axis=1)) / 2


def _mean_square(values: Array) -> float:
    return float(np.square(values).sum()) / max(values.size, 1)
