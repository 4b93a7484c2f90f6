"""Percentage-closer soft shadows (Fernando 2005): the baseline that convolution soft shadows are measured against."""

from ..geometry.frusta import Detail
from ..scene.snapshot import Kind, Light
from .base import Stage
from .depth_maps import Atlas
from .filtering import Filtered, Filtering


class Pcss(Filtering):
    label, number = "PCSS", 6
    description = "The filter that games use. Quick, but grainy in wide penumbrae"

    def detail(self, light: Light, stage: Stage, final: bool) -> Detail:
        largest = (1024 if final else 512) // (4 if light.kind == Kind.WORLD else 1)
        return Detail(texel=1.0 if final else 1.5, smallest=64, largest=largest, simplify=1.0)

    def filter(self, atlas: Atlas, light: Light, stage: Stage, final: bool) -> Filtered:
        taps = max(stage.settings.pcss_samples // (1 if final else 2), 2)
        return "pcss/shade_frag", (), atlas.inputs | {"taps": taps}
