"""Sizes the steps of refinement by the work that the GPU has finished.

A driver only queues its calls, so a clock around them times nothing. `gpu` has no fence either: only a read-back tells
that the work before it is done. So these wait for one, and set the size of the next dispatches by what they measured.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Protocol

FRAME = 0.05  # The seconds after which a viewport starts no further step in one redraw.
VIEWPORT_STEP = 0.015  # The seconds that a viewport's dispatch should take.
LONGEST_VIEWPORT_STEP = 0.25  # Where Blender's own redraw is slow, a dispatch may take as long as it, up to this.
FINAL_STEP = 0.06  # The seconds that a render's dispatch may grow to: a tenth of the shortest watchdog, Intel's.
FINAL_QUEUE = 0.5  # The seconds of work that a render lets pile up, which bounds how late it sees a cancel.
MOST_QUEUED = 64  # The most steps between two of a render's waits.
GROWTH = 2.0  # The most by which a size grows from one measurement to the next.
LEAST_EFFORT, MOST_EFFORT = 1 / 16, 64.0


class Gpu(Protocol):
    """What pacing needs of a `Device`."""

    effort: float  # The size that a step should have, in standard steps.
    spent: float  # The sizes of all steps so far that went by `effort`.
    counts: Counter[str]
    will_compile: bool  # The next step starts by compiling a large shader.

    def finish(self) -> None: ...


def _resize(gpu: Gpu, spent: float, seconds: float, wanted: float, least: float) -> None:
    """Sets the size that would take the `wanted` time. A measurement of much less work than that tells little."""
    if spent >= gpu.effort / 4 or (spent and seconds > wanted):
        gpu.effort = min(max(spent * wanted / max(seconds, 1e-9), least), GROWTH * gpu.effort, MOST_EFFORT)


class ViewportPacer:
    """Leaves nothing queued after a redraw, so a light that is grabbed again waits for no old work."""

    def __init__(self, clock: Callable[[], float] = time.perf_counter) -> None:
        self._clock, self._ended_at = clock, float("-inf")
        self._redraw = float("inf")  # The shortest time that Blender has needed between two calls of `run`.

    def run(self, gpu: Gpu, step: Callable[[], bool]) -> None:
        """Calls `step` for one redraw's time, or until it returns False because nothing is left to do."""
        gpu.finish()  # What Blender drew before must not count as ours.
        start = now = self._clock()
        self._redraw = min(self._redraw, start - self._ended_at)
        wanted = VIEWPORT_STEP if self._redraw == float("inf") else self._redraw
        goes_on, gpu.will_compile = True, False
        while goes_on and now < start + FRAME:
            began, spent, shaders = now, gpu.spent, gpu.counts["shaders"]
            goes_on = step()
            gpu.finish()
            now = self._clock()
            if gpu.counts["shaders"] == shaders:
                seconds = min(max(wanted, VIEWPORT_STEP), LONGEST_VIEWPORT_STEP)
                _resize(gpu, gpu.spent - spent, now - began, seconds, LEAST_EFFORT)
            goes_on &= not gpu.will_compile  # The status line says so first.
        self._ended_at = now


def paced(gpu: Gpu, step: Callable[[], bool], clock: Callable[[], float] = time.perf_counter) -> Iterator[None]:
    """Calls `step` until it returns False. It waits for the GPU as seldom as is safe, and yields when no work is
    queued, so that a pause cannot hide any from the clock."""
    goes_on, queued, is_queueing = True, 1, True
    while goes_on:
        began, spent, shaders, count = clock(), gpu.spent, gpu.counts["shaders"], 0
        while goes_on and count < queued:
            goes_on, count = step(), count + 1
            if not is_queueing:
                paused = clock()
                yield
                began += clock() - paused
        issued = clock()
        gpu.finish()
        now = clock()
        if gpu.counts["shaders"] == shaders:
            _resize(gpu, gpu.spent - spent, now - began, FINAL_STEP, least=min(gpu.effort, 1.0))
        # The steps to come are as long as these were, or grow to the wanted time. A driver that left nothing to wait
        # for does not queue, so there is no pile to bound.
        fits = FINAL_QUEUE / max((now - began) / count, FINAL_STEP)
        is_queueing = now - issued > 0.05 * (now - began)
        queued = max(min(2 * queued, int(fits) if is_queueing else MOST_QUEUED), 1)
        yield
