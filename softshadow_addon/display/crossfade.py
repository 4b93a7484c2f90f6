"""Fades a better picture in over the last one, so that nothing jumps while the film settles."""

from ..gfx.device import ADD, Device
from ..gfx.textures import Texture

SECONDS = 0.3


class Crossfade:
    def __init__(self, old: Texture, now: float) -> None:
        self._old, self._start = old, now

    def is_over(self, now: float) -> bool:
        return now >= self._start + SECONDS

    def mixed(self, device: Device, new: Texture, now: float) -> Texture:
        share = min((now - self._start) / SECONDS, 1)
        with device.drawing_to(result := device.pool.take(new.size, new.format), blend=ADD, clear=True):
            for picture, weight in ((self._old, 1 - share), (new, share)):
                device.cover("render/scale_frag", source=picture, factor=(weight,) * 4)
        return result
