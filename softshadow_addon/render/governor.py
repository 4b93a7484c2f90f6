"""Chooses the moving quality by the time that the GPU takes to finish a frame.

It steps down as soon as frames are too slow, but up only between gestures, and only if the slowest kind of gesture
would still be quick enough. Each step teaches it the true ratio of two levels' times, so it does not try one twice.
"""

import statistics
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .pacing import Gpu

FRAME = 1 / 30  # seconds
HEADROOM = 0.8  # A higher level is taken if its frames would need at most this share of that.
WORTH = 1.15  # A lower level is worth its worse picture only if it is this many times as quick.
TIMED, TIMED_EVERY = 3, 16  # The median of this many frames counts. After those, one in every so many is timed.


@dataclass(frozen=True)
class Level:
    quality: str
    coarseness: int = 1  # A moving frame has one pixel for each square of this many.

    def __str__(self) -> str:
        return self.quality.title() + f" at 1/{self.coarseness}" * (self.coarseness > 1)


LEVELS = (Level("LOW", 3), Level("LOW", 2), Level("LOW"), Level("MEDIUM"), Level("HIGH"))
RATIOS = (1.6, 2.5, 2.5, 3.0)  # Until they are measured, each level is taken to be this much slower than the last.


class Governor:
    def __init__(self, clock: Callable[[], float] = time.perf_counter) -> None:
        self._clock, self._index, self._ratios = clock, LEVELS.index(Level("LOW")), list(RATIOS)
        self._times: dict[Hashable, list[float]] = {}  # It has each kind of frame's last times, at this level.
        self._left: tuple[int, dict[Hashable, float]] = self._index, {}  # It has the last level, and its times.
        self._frames = 0

    @property
    def level(self) -> Level:
        return LEVELS[self._index]

    def knows(self, kind: Hashable) -> bool:
        return len(self._times.get(kind, ())) == TIMED

    @contextmanager
    def frame(self, gpu: Gpu, kind: Hashable, may_lower: bool = True) -> Iterator[None]:
        """Wraps all the work of a moving frame. Timing it makes the driver finish, so most frames are not timed."""
        self._frames += 1
        last = self._times.get(kind, [])
        if self.knows(kind) and self._frames % TIMED_EVERY and (last[-1] > FRAME) == (statistics.median(last) > FRAME):
            yield
            return
        gpu.finish()
        start, shaders = self._clock(), gpu.counts["shaders"]
        yield
        gpu.finish()
        if gpu.counts["shaders"] == shaders:
            self._times[kind] = [*last, self._clock() - start][-TIMED:]
            if self.knows(kind):
                self._judge(kind, statistics.median(self._times[kind]), may_lower)

    def rest(self, fits: Callable[[Level], bool] = lambda level: True) -> None:
        """Steps up, if that `fits` in memory and would be quick enough or hardly slower."""
        times = self._medians()
        if times and self._index + 1 < len(LEVELS) and fits(LEVELS[self._index + 1]):
            ratio, left = self._ratios[self._index], self._left[1] if self._left[0] == self._index + 1 else {}
            # A kind of frame that was too slow up there counts until it has been timed down here.
            slowest = max({**left, **{kind: ratio * each for kind, each in times.items()}}.values())
            if slowest <= HEADROOM * FRAME or ratio < WORTH:
                self._go_to(self._index + 1)

    def _judge(self, kind: Hashable, seconds: float, may_lower: bool) -> None:
        index, times = self._left
        if before := times.pop(kind, None):
            self._ratios[min(index, self._index)] = max(
                before / seconds if index > self._index else seconds / before, 1
            )
        if may_lower and seconds > FRAME and self._index and self._ratios[self._index - 1] >= WORTH:
            self._go_to(self._index - 1)

    def _go_to(self, index: int) -> None:
        self._left, self._index, self._times = (self._index, self._medians()), index, {}

    def _medians(self) -> dict[Hashable, float]:
        return {kind: statistics.median(times) for kind, times in self._times.items() if self.knows(kind)}
