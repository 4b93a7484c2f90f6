"""What the methods that filter one shadow map per light have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

from ..geometry import cells
from ..geometry.frusta import Detail
from ..gfx.textures import Texture
from ..scene.snapshot import Light
from .base import Estimate, Method, Stage
from .depth_maps import Atlas, draw_atlases

STEP_TEXELS = 1 << 19  # of maps in one step of the final picture

Filtered = tuple[str, tuple[str, ...], dict[str, Any]]  # a fragment shader, its defines and its inputs


class Filtering(Method[list[Filtered]]):
    """The world is its fitted area lights. The final picture is the draft at full resolution with finer maps."""

    @abstractmethod
    def detail(self, light: Light, stage: Stage, final: bool) -> Detail: ...

    @abstractmethod
    def filter(self, atlas: Atlas, light: Light, stage: Stage, final: bool) -> Filtered: ...

    def prepare(self, light: Light, stage: Stage) -> list[Filtered]:
        return [self.filter(atlas, light, stage, False) for atlas in self._atlases(light, stage, False)]

    def shade(self, prepared: list[Filtered], light: Light, stage: Stage) -> Texture:
        shadow = None
        for each in prepared:
            shadow = _add(shadow, each, light, stage)
        assert shadow
        return shadow

    def refine(self, prepared: list[Filtered], light: Light, stage: Stage, share: float) -> Iterator[Estimate]:
        shadow, done = None, 0
        count = len(cells.whole(light, stage.receivers, stage.settings.world_lights))
        for atlas in self._atlases(light, stage, True):
            shadow = _add(shadow, self.filter(atlas, light, stage, True), light, stage)
            done += len(atlas.cells)
            yield Estimate(shadow if done == count else None, done / count)

    def _atlases(self, light: Light, stage: Stage, final: bool) -> Iterator[Atlas]:
        whole = cells.whole(light, stage.receivers, stage.settings.world_lights)
        return draw_atlases(light, whole, stage, self.detail(light, stage, final), STEP_TEXELS)


def _add(shadow: Texture | None, filtered: Filtered, light: Light, stage: Stage) -> Texture:
    fragment, defines, inputs = filtered
    return stage.device.add(fragment, shadow, stage.gbuffer.size, defines, **inputs, **stage.shading_inputs(light))
