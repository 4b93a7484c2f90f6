"""While only the view moves, lights take turns to be drawn. The others' light is reprojected from their last turn."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ..geometry.vectors import homogeneous
from ..gfx.device import ADD
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Array, Light
from .gbuffer import as_old_view
from .lighting import Totals, add_light

FEWEST_LIGHTS, MOST_TEAMS = 3, 8
DRAWING = 2.5  # What one light costs to draw, in reprojections of a team. It sets the number of teams.
FARTHEST = 0.16  # in clip space: if what is seen has moved more, too much of it is new


@dataclass(frozen=True)
class _Turn:
    totals: Totals
    seen: Inputs
    places: Array  # of the receivers, on the screen


class RoundRobin:
    def __init__(self, lights: Collection[Light], stage: Stage) -> None:
        """The brightest is drawn in every frame."""
        self._brightest, *rest = sorted(lights, key=lambda light: (-stage.receivers.exposure(light), light.key))
        count = min(round(math.sqrt(DRAWING * len(rest))), len(rest), MOST_TEAMS)
        self._teams = [rest[first::count] for first in range(count)]
        self._last: dict[int, _Turn] = {}
        self._frame = 0

    def draw(self, stage: Stage, shadow_of: Callable[[Light], Texture | None]) -> Totals:
        self._frame += 1
        device, gbuffer = stage.device, stage.gbuffer
        clip = homogeneous(stage.receivers.few.position, 1) @ gbuffer.view.to_clip.T
        places = clip[:, :2] / np.maximum(clip[:, 3:], 1e-30)
        is_seen = (np.abs(places) < 1).all(1)
        totals = tuple(device.pool.take(gbuffer.size, "RGBA32F") for _ in range(1 + bool(gbuffer.bsdf)))
        device.clear(*totals)
        add_light(totals, self._brightest, shadow_of(self._brightest), stage)
        for index, team in enumerate(self._teams):
            last = self._last.get(index)
            is_near = last and is_seen.any() and np.quantile(np.abs(places - last.places)[is_seen], 0.9) < FARTHEST
            if last is None or not is_near or index == self._frame % len(self._teams):
                own: Totals = ()
                for light in team:
                    own = add_light(own, light, shadow_of(light), stage)
                last = self._last[index] = _Turn(own, as_old_view(gbuffer), places)
            inputs = last.seen | gbuffer.inputs | dict(zip(("light", "specular"), last.totals, strict=False))
            with device.drawing_to(*totals[: len(last.totals)], blend=ADD):
                defines = ["SPECULAR"] * (len(last.totals) > 1)
                device.cover("render/reproject_frag", defines, pixel_size=gbuffer.pixel_size, **inputs)
        return totals
