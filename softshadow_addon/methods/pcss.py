"""Percentage-closer soft shadows (Fernando 2005): the baseline that convolution soft shadows are measured against."""

from ..geometry.frusta import Detail
from ..gfx.textures import Texture
from ..scene.snapshot import Kind, Light
from .base import Stage
from .depth_maps import Atlas
from .filtering import Filtered, Filtering, blended

NARROW = 6  # a light's apparent size times the picture's rows, below which penumbrae are a few pixels wide


class Pcss(Filtering):
    label, number = "PCSS", 6
    description = "The filter that games use. Quick, but wrong where casters overlap"

    def detail(self, light: Light, stage: Stage, final: bool) -> Detail:
        largest = (1024 if final else 512) // (4 if light.kind == Kind.WORLD else 1)
        return Detail(texel=1.0 if final else 1.5, smallest=64, largest=largest, simplify=1.0)

    def filter(self, atlas: Atlas, light: Light, stage: Stage, final: bool) -> Filtered:
        taps = max(stage.settings.pcss_samples // (1 if final else 2), 2)
        is_wide = _is_wide(light, stage)
        return "pcss/shade_frag", (), atlas.inputs | {"taps": taps, "sharing": 9 if is_wide else 1}

    def finished(self, shadow: Texture, light: Light, stage: Stage) -> Texture:
        return blended(shadow, stage) if _is_wide(light, stage) else shadow


def _is_wide(light: Light, stage: Stage) -> bool:
    """Tells whether neighbouring pixels share their taps. That would blur narrow penumbrae, which need few anyway."""
    return stage.receivers.apparent_size(light) * min(stage.gbuffer.whole_size) > NARROW
