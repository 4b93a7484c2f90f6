"""Tells a viewport's gestures from its rests, and gives each frame the quality and the resolution that it may have."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

from ...gfx.device import Device
from ...render.governor import Governor, Level
from ...render.renderer import PIXELS_SHARE, Renderer, bytes_per_pixel
from ...scene.snapshot import Snapshot, View
from ...settings import Settings

REST = 0.15  # After this many seconds without a change the work at rest starts, so that a slow drag never waits for it.
TRIAL = "trial"  # It is the kind of the frames that are drawn at rest only to be timed.


class Motion:
    def __init__(self) -> None:
        self.changed_at = -math.inf
        self.level: Level | None = None  # Auto has chosen it. It is None while the artist chooses.
        self.coarseness = 1  # The frame has one pixel for each square of this many of a resting picture's.
        self._governor = Governor()
        self._last: tuple[Snapshot, View] | None = None

    @property
    def rests_at(self) -> float:
        return self.changed_at + REST

    @property
    def is_calibrated(self) -> bool:
        return self.level is None or self._governor.knows(TRIAL)

    @contextmanager
    def frame(self, device: Device, snapshot: Snapshot, view: View, is_auto: bool, may_coarsen: bool) -> Iterator[None]:
        """Wraps the drawing of a frame, and sets its `level` and its `coarseness`."""
        kind, self._last = self._last and _gesture(*self._last, snapshot, view), (snapshot, view)
        is_resting = not kind and time.perf_counter() >= self.rests_at
        if is_auto and is_resting:
            most = PIXELS_SHARE * device.pool.hard_limit / math.prod(view.size)
            self._governor.rest(lambda x: x.quality == "LOW" or bytes_per_pixel(snapshot, x.quality) <= most)
        self.level = self._governor.level if is_auto else None
        if kind or is_resting:
            self.coarseness = self.level.coarseness if self.level and kind and may_coarsen else 1
        if kind and is_auto:
            with self._governor.frame(device, kind):
                yield
        else:
            yield

    def settings(self, settings: Settings) -> Settings:
        return _at_quality(settings, self.level.quality) if self.level else settings

    def calibrate(self, renderer: Renderer) -> None:
        """Times one frame of a drag that is not shown, so that the first real one has the right quality."""
        with self._governor.frame(renderer.device, TRIAL, may_lower=False):
            renderer.draw_trial()


@lru_cache(4)
def _at_quality(settings: Settings, quality: str) -> Settings:
    return replace(settings, moving_quality=quality)


def _gesture(before: Snapshot, old_view: View, after: Snapshot, view: View) -> str | None:
    """Returns what moves. A slider costs the same at any quality, so it does not count."""
    if old_view.key != view.key:
        return "view" if old_view.size == view.size else None
    if before.geometry is not after.geometry:
        return "geometry"
    is_same = before.lights is after.lights or [x.shape for x in before.lights] == [x.shape for x in after.lights]
    return None if is_same else "light"
