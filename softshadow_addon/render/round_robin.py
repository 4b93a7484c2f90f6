"""While only the view moves, lights take turns to be drawn. The others' light is reprojected from their last turn."""

import math
from collections.abc import Sequence

from ..methods.base import Stage
from ..scene.snapshot import Light
from .drafter import Drafter
from .light_images import LightImage
from .reprojection import History

FEWEST_LIGHTS, MOST_TEAMS = 3, 8
DRAWING = 2.5  # Drawing one light costs as much as this many reprojections, which sets the number of teams.


class RoundRobin:
    def __init__(self, lights: Sequence[Light]) -> None:
        """The first light is drawn in every frame."""
        self._first, *rest = lights
        count = min(round(math.sqrt(DRAWING * len(rest))), len(rest), MOST_TEAMS)
        self._teams = [rest[first::count] for first in range(count)]
        self._last: dict[int, History] = {}
        self._frame = 0

    def draw(self, stage: Stage, drafter: Drafter) -> LightImage:
        def drawn(lights: Sequence[Light]) -> LightImage:
            image = LightImage()
            for light in lights:
                image = drafter.draw(light, stage)(image, light.color, "RGBA32F")
            return image

        self._frame += 1
        total = drawn([self._first])
        for index, team in enumerate(self._teams):
            last, is_turn = self._last.get(index), index == self._frame % len(self._teams)
            if last is None or is_turn or not last.is_near(stage.gbuffer.view, stage.receivers):
                last = self._last[index] = History.of(drawn(team), stage.gbuffer)
            if last.image.textures:
                total = last.add_to(stage.device, total, stage.gbuffer)
        return total
