"""Takes the noise out of the film's shares.

Each share is divided by its albedo and split into wavelet levels, of which each keeps as much as stands out from its
own noise. Where Blender has Open Image Denoise, the shares are then scaled to add up to what that makes of their sum.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import bpy

from .. import oidn
from ..constants import LAYER_BOUNCE, LAYER_DIRECT, LAYER_FOG, LAYER_SPECULAR
from ..gfx.device import ADD, Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.textures import LARGEST, Texture
from .job import Job
from .paths import Samples


@dataclass(frozen=True)
class Filter:
    levels: tuple[tuple[int, int], ...]  # Each level's taps reach this many steps to each side, of this many pixels.
    caution: float  # It multiplies the noise's variance.
    normal_strictness: float
    light_strictness: float = 0.0


# Direct light has sharp edges and little noise. Bounce light is smooth, and its noise is a few bright paths.
FILTERS = {
    LAYER_DIRECT: Filter(((1, 1), (2, 1), (2, 3), (1, 8)), 3.5, 12.0, 0.1),
    LAYER_BOUNCE: Filter(((2, 1), (2, 3), (2, 8)), 3.3, 7.0),
    LAYER_SPECULAR: Filter(((1, 1), (2, 1), (2, 3), (1, 8)), 2.0, 7.0),
    LAYER_FOG: Filter(((1, 1), (2, 1), (2, 3), (1, 8)), 2.5, 0.0),
}
GREY = 0.18

Pair = tuple[Texture, Texture]  # They are a share's diffuse layer and its specular one.


def open_image_denoise() -> Path | None:
    version_folder = Path(bpy.utils.resource_path("LOCAL"))
    return oidn.find([version_folder.parent, Path(bpy.app.binary_path or version_folder).parent])


def filtered(
    device: Device,
    gbuffer: GBuffer,
    samples: Samples,
    scales: Sequence[float],
    format: str,
    bounce: Texture | None = None,
) -> Generator[None, None, list[Pair]]:
    """Takes short steps, and returns each share times its scale. A scale is negative for a light that is.

    The bounce light on a white surface is added to `bounce`, times the same scales.
    """
    diffuse_albedo, specular_albedo, normal, end = guides = _take(device, gbuffer, 4)
    with device.drawing_to(*guides):
        device.cover("film/guides_frag", guides=samples.guides)
    surfaces: Inputs = {"normal": normal, "end": end, "position": gbuffer.position, "pixel_size": gbuffer.pixel_size}
    albedos, shares = (diffuse_albedo, diffuse_albedo, specular_albedo, device.white), []
    for share, scale in enumerate(scales):
        device.clear(*(pair := _take(device, gbuffer, 2, "RGBA32F")))
        for layer in range(samples.layers[0]):
            albedo, result = albedos[layer], pair[layer == LAYER_SPECULAR]
            source: Inputs = {"means": samples.means, "layer": samples.layers[0] * share + layer, "scale": scale}
            targets = [result, *filter(None, [bounce if layer == LAYER_BOUNCE and scale > 0 else None])]
            yield from _filter(device, gbuffer, layer, source, albedo, surfaces, targets)
        shares.append(_stored(device, gbuffer, pair, format))
        del pair, result, targets
    return shares


def _filter(
    device: Device,
    gbuffer: GBuffer,
    layer: int,
    source: Inputs,
    albedo: Texture,
    surfaces: Inputs,
    targets: list[Texture],
) -> Iterator[None]:
    """Adds one layer to the targets, level by level."""
    how, (light, energies) = FILTERS[layer], _take(device, gbuffer, 2, "RGBA32F")
    with device.drawing_to(light, energies):
        device.cover("film/demodulate_frag", albedo=albedo, **source)
    defines = (
        ["SPECULAR"] * (layer == LAYER_SPECULAR)
        + ["FOG"] * (layer == LAYER_FOG)
        + ["STOPS"] * bool(how.light_strictness)
    )
    for level, taps in enumerate(how.levels, 1):
        yield
        inputs: Inputs = surfaces | {"light": light, "energies": energies, "taps": taps}
        fine, (light, energies) = light, _take(device, gbuffer, 2, "RGBA32F")
        with device.drawing_to(light, energies):
            device.cover("film/blur_frag", defines, strictness=(how.normal_strictness, how.light_strictness), **inputs)
        inputs = {"fine": fine, "coarse": light, "energies": energies, "albedo": albedo, "stride": taps[1]}
        with device.drawing_to(*targets, blend=ADD):
            device.cover("film/shrink_frag", weights=(how.caution, float(level == len(how.levels))), **inputs)
        del inputs, fine  # Here the memory peaks.


def refined(
    device: Device,
    gbuffer: GBuffer,
    samples: Samples,
    shares: list[Pair],
    scales: Sequence[float],
    typical: float,
    waits: bool,
) -> Generator[None, None, list[Pair]]:
    """Returns the filtered shares as Open Image Denoise has them. `typical` is the picture's typical radiance.

    Unless it `waits`, another process runs that.
    """
    if min(scales) < 0 or (library := open_image_denoise()) is None:
        return shares
    with device.drawing_to(*(noisy := _take(device, gbuffer, 3, "RGBA32F"))):
        device.cover("film/noisy_frag", **vars(samples))
    color, albedo, normal = (each.read() for each in noisy)
    del noisy
    job = Job("denoise", not waits, oidn.denoise, library, color, albedo, normal, GREY / typical)
    yield from job.wait()
    if (denoised := job.result()) is None:
        return shares
    with device.drawing_to(total := device.pool.take(gbuffer.size, "RGBA32F"), blend=ADD, clear=True):
        for pair, scale in zip(shares, scales, strict=True):
            for layer in pair:
                device.cover("render/scale_frag", source=layer, factor=(1 / scale,) * 4)
    inputs = {"denoised": device.pool.upload(denoised, "RGBA32F"), "total": total}
    return [_stored(device, gbuffer, pair, pair[0].format, **inputs) for pair in shares]


def _stored(device: Device, gbuffer: GBuffer, pair: Sequence[Texture], format: str, **denoised: Texture) -> Pair:
    diffuse, specular = _take(device, gbuffer, 2, format)
    with device.drawing_to(diffuse, specular):
        defines = ["DENOISED"] * bool(denoised)
        device.cover(
            "film/store_frag", defines, range=(0, LARGEST[format]), diffuse=pair[0], specular=pair[1], **denoised
        )
    return diffuse, specular


def _take(device: Device, gbuffer: GBuffer, count: int, format: str = "RGBA16F") -> list[Texture]:
    return [device.pool.take(gbuffer.size, format) for _ in range(count)]
