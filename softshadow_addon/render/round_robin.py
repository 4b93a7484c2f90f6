"""While only the view moves, lights take turns to be drawn. The others' light is reprojected from their last turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.vectors import homogeneous
from ..methods.base import Stage
from ..scene.snapshot import Array, Light
from .drafter import Drafter
from .light_images import LightImage
from .reprojection import History

FEWEST_LIGHTS, MOST_TEAMS = 3, 8
DRAWING = 2.5  # Drawing one light costs as much as this many reprojections, which sets the number of teams.
FARTHEST = 0.16  # If what is seen has moved further than this in clip space, too much of it is new.


@dataclass(frozen=True)
class _Turn:
    history: History
    places: Array  # The receivers were here on the screen.


class RoundRobin:
    def __init__(self, lights: Sequence[Light]) -> None:
        """The first light is drawn in every frame."""
        self._first, *rest = lights
        count = min(round(math.sqrt(DRAWING * len(rest))), len(rest), MOST_TEAMS)
        self._teams = [rest[first::count] for first in range(count)]
        self._last: dict[int, _Turn] = {}
        self._frame = 0

    def draw(self, stage: Stage, drafter: Drafter) -> LightImage:
        def drawn(lights: Sequence[Light]) -> LightImage:
            image = LightImage()
            for light in lights:
                image = drafter.draw(light, stage)(image, light.color, "RGBA32F")
            return image

        self._frame += 1
        clip = homogeneous(stage.receivers.few.position, 1) @ stage.gbuffer.view.to_clip.T
        places = clip[:, :2] / np.maximum(clip[:, 3:], 1e-30)
        is_seen, total = (np.abs(places) < 1).all(1), drawn([self._first])
        for index, team in enumerate(self._teams):
            last = self._last.get(index)
            is_near = last and is_seen.any() and np.quantile(np.abs(places - last.places)[is_seen], 0.9) < FARTHEST
            if last is None or not is_near or index == self._frame % len(self._teams):
                last = self._last[index] = _Turn(History.of(drawn(team), stage.gbuffer), places)
            if last.history.image.textures:
                total = last.history.add_to(stage.device, total, stage.gbuffer)
        return total
