"""Takes the noise out of a shadow, and says how much error is left.

The rays are averaged over squares of 2, 4, 8 and 16 pixels. From the coarsest layer down, each keeps as much of its
detail as stands out from its noise, and the noise is how much the last round of rays changed it. So a contact stays
sharp, a wide penumbra gets the rays of hundreds of pixels, and the filter fades as rays add up.
"""

import math
from dataclasses import dataclass

from ..constants import PERIOD_BITS
from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.textures import Size, Texture

CAUTION = 2.0  # Few rays tell their own noise poorly, and letting some through shows more than losing detail.


@dataclass(frozen=True)
class Sums:
    mean: Texture  # a shadow, over all rays so far
    earlier: Texture  # over the first half of them


@dataclass(frozen=True)
class Signal:
    typical: float  # This share of the light arrives at a typical surface.
    caution: float  # It multiplies the noise's variance.


def denoise(device: Device, gbuffer: GBuffer, sums: Sums, rays: int, signal: Signal, result: Texture) -> Texture:
    """Draws the shadow into `result`, and returns what glsl/rays/denoise_wiener_frag.glsl found."""
    surfaces: Inputs = {"pixel_size": gbuffer.pixel_size, **gbuffer.inputs}
    layers = [sums]
    for depth in range(PERIOD_BITS):
        size = _halved(layers[-1].mean.size)
        layers.append(Sums(device.pool.take(size, "RGBA32F"), device.pool.take(size, "RGBA32F")))
        with device.drawing_to(layers[-1].mean, layers[-1].earlier):
            device.cover("rays/denoise_downsample_frag", stride=1 << depth, **vars(layers[-2]), **surfaces)

    shadow, weighed, caution = layers.pop().mean, device.black, signal.caution + CAUTION / math.sqrt(rays)
    while layers:
        layer, stride = layers.pop(), 1 << len(layers)
        shadow = device.run(
            "rays/denoise_sharpen_frag", shadow.size, "RGBA16F", stride=2 * stride, shadow=shadow, **surfaces
        )
        size = layer.mean.size
        counts: Inputs = {"stride": stride, "rays": rays * stride**2, "typical": signal.typical}
        guess, sizes = device.pool.take(size, "RGBA16F"), device.pool.take(size, "RGBA16F")
        with device.drawing_to(guess, sizes):
            device.cover("rays/denoise_predict_frag", coarse=shadow, **counts, **vars(layer), **surfaces)
        del shadow  # Here the memory peaks.
        given: Inputs = {"sizes": sizes, "coarse": weighed, "caution": caution}
        weighed = device.run("rays/denoise_wiener_frag", _halved(size), "RGBA16F", **given)
        with device.drawing_to(shadow := device.pool.take(size, "RGBA32F") if layers else result):
            found: Inputs = {"guess": guess, "sizes": sizes, "weighed": weighed}
            device.cover(
                "rays/denoise_combine_frag", ["LAST"] * (not layers), mean=layer.mean, caution=caution, **found
            )
        del guess, sizes, found, given
    return weighed


def _halved(size: Size) -> Size:
    return math.ceil(size[0] / 2), math.ceil(size[1] / 2)
