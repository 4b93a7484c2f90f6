"""The drafts' one filter. glsl/rays/blur_frag.glsl explains it."""

import math
from dataclasses import dataclass

from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.shader_inputs import camera_inputs
from ..gfx.textures import Texture

GATHERED = 7.0, 4.0  # The first pass averages about this many pixels, and each later one this many times more.


@dataclass(frozen=True)
class Blur:
    passes: int  # They are for full resolution. Coarser pixels need fewer to reach as far.
    least: float  # Taps within this many pixels always count.
    widening: float  # The reach is multiplied by it.
    # A shadow with this many rays in a pixel also keeps its edges by their contrast. It is None for other signals.
    rays: float | None = None
    is_lobe: bool = False  # The signal is a reflection.


def blurred(device: Device, gbuffer: GBuffer, signal: Texture, guide: Texture, blur: Blur) -> Texture:
    """glsl/rays/guide_lib.glsl has the guide's layout."""
    is_shadow = blur.rays is not None
    inputs = camera_inputs(gbuffer.view) | {"face": gbuffer.face, "reaches": (blur.least, blur.widening)}
    passes = max(blur.passes - round(math.log2(gbuffer.step)), math.ceil(math.log2(blur.least)) + 1, 2)
    for index in range(passes):
        rays = (blur.rays or 0.0) * (GATHERED[0] * GATHERED[1] ** (index - 1) if index else 1)
        targets = [device.pool.take(gbuffer.size, each.format) for each in (signal, guide)[: 1 + is_shadow]]
        with device.drawing_to(*targets):
            given = {"signal": signal, "guide": guide, "steps": (1 << index, gbuffer.step), "rays": rays}
            device.cover("rays/blur_frag", ["SHADOW"] * is_shadow + ["LOBE"] * blur.is_lobe, **given, **inputs)
        signal, guide = targets[0], targets[-1] if is_shadow else guide
    return signal
