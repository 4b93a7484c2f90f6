"""What the methods that work out a shadow in one pass from a few maps have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

from ..geometry import cells
from ..geometry.frusta import Detail
from ..gfx.textures import Texture
from ..scene.snapshot import Light
from .base import Estimate, Method, Stage
from .depth_maps import Atlas, draw_atlases, up_to

STEP_TEXELS = 1 << 19  # One step of the final picture draws maps with this many texels.

Filtered = tuple[str, tuple[str, ...], dict[str, Any]]  # a fragment shader, its defines and its inputs


class OnePass(Method[list[Filtered]]):
    """The final picture is the draft at full resolution, with finer maps."""

    @abstractmethod
    def passes(self, light: Light, stage: Stage, final: bool) -> Iterator[tuple[Filtered, float]]:
        """The passes that add up to the shadow, each with the share of the work that is done with it."""

    def prepare(self, light: Light, stage: Stage) -> list[Filtered]:
        return [each for each, _ in self.passes(light, stage, False)]

    def shade(self, prepared: list[Filtered], light: Light, stage: Stage) -> Texture:
        shadow = None
        for each in prepared:
            shadow = add_pass(shadow, each, light, stage)
        assert shadow
        return self.finished(shadow, light, stage)

    def refine(self, prepared: list[Filtered], light: Light, stage: Stage, share: float) -> Iterator[Estimate]:
        shadow = None
        for each, progress in self.passes(light, stage, True):
            shadow = add_pass(shadow, each, light, stage)
            yield Estimate(self.finished(shadow, light, stage) if progress == 1 else None, progress)

    def finished(self, shadow: Texture, light: Light, stage: Stage) -> Texture:
        """Returns the shadow, given the sum of the passes."""
        return shadow


class Filtering(OnePass):
    """A method that filters one map from the light's centre. It takes the world as its fitted area lights."""

    @abstractmethod
    def detail(self, light: Light, stage: Stage, final: bool) -> Detail: ...

    @abstractmethod
    def filter(self, atlas: Atlas, light: Light, stage: Stage, final: bool) -> Filtered: ...

    def passes(self, light: Light, stage: Stage, final: bool) -> Iterator[tuple[Filtered, float]]:
        whole = cells.whole(light, stage.receivers, stage.settings.world_lights)
        for atlas in draw_atlases(light, whole, stage, self.detail(light, stage, final), up_to(STEP_TEXELS)):
            yield self.filter(atlas, light, stage, final), (atlas.first_cell + len(atlas.cells)) / len(whole)


def add_pass(shadow: Texture | None, filtered: Filtered, light: Light, stage: Stage) -> Texture:
    fragment, defines, inputs = filtered
    return stage.device.add(fragment, shadow, stage.gbuffer.size, defines, **inputs, **stage.shading_inputs(light))


def blended(shadow: Texture, stage: Stage) -> Texture:
    """Averages each pixel with its eight neighbours, for a shadow whose samples differ from pixel to pixel."""
    gbuffer = stage.gbuffer
    return stage.device.run(
        "lib/blend_frag", gbuffer.size, shadow=shadow, pixel_size=gbuffer.pixel_size, **gbuffer.inputs
    )
