"""The drafts' one filter. glsl/rays/blur_frag.glsl explains it."""

import math
from dataclasses import dataclass

from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.textures import Texture

GATHERED = 7.0, 4.0  # The first pass averages about this many pixels, and each later one this many times more.


@dataclass(frozen=True)
class Blur:
    passes: int
    least: float  # Taps within this many pixels always count.
    widening: float  # The reach is multiplied by it.
    # A shadow with this many rays in a pixel also keeps its edges by their contrast. It is None for other signals.
    rays: float | None = None


def blurred(device: Device, gbuffer: GBuffer, signal: Texture, reach: Texture, blur: Blur) -> Texture:
    is_shadow, reaches = blur.rays is not None, (math.log2(blur.least), math.log2(blur.widening))
    inputs = gbuffer.inputs | {"pixel_size": gbuffer.pixel_size, "reaches": reaches}
    for index in range(blur.passes):
        rays = (blur.rays or 0.0) * (GATHERED[0] * GATHERED[1] ** (index - 1) if index else 1)
        targets = [device.pool.take(gbuffer.size, each.format) for each in (signal, reach)[: 1 + is_shadow]]
        with device.drawing_to(*targets, clear=True):
            given = {"signal": signal, "reach": reach, "stride": 1 << index, "rays": rays}
            device.cover("rays/blur_frag", ["SHADOW"] * is_shadow, **given, **inputs)
        signal, reach = targets[0], targets[-1] if is_shadow else reach
    return signal
