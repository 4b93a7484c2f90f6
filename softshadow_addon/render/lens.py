"""A draft's depth of field, which blurs the picture of a pinhole. The film's paths go through the lens itself."""

import math
from functools import lru_cache

import numpy as np

from ..constants import LENS_TILE, MOST_LENS_TAPS, WIDEST_CONFUSION
from ..geometry.emitters import GOLDEN
from ..gfx.device import block
from ..gfx.program import Inputs
from ..gfx.shader_inputs import lens_inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Lens
from .visibility import Stages

STEP = 2  # The blur's pixels are this many across. With more, a bright edge leaks into the blur behind it.
FEWEST_TAPS = 16  # A draft that is coarser than the blur takes this many.


def defocused(stages: Stages, picture: Texture) -> Texture:
    """The picture is linear and premultiplied, and its view has a lens."""
    device, gbuffer = stages.full.device, stages.full.gbuffer
    assert gbuffer.view.lens
    count = MOST_LENS_TAPS if stages.draft.gbuffer.step <= STEP else FEWEST_TAPS
    size = math.ceil(picture.size[0] / STEP), math.ceil(picture.size[1] / STEP)
    sharp: Inputs = {"picture": picture, "position": gbuffer.position, "to_depth": gbuffer.to_depth, "step": STEP}
    sharp |= lens_inputs(gbuffer.view)

    def run(name: str, second: str, **inputs: object) -> tuple[Texture, Texture]:
        targets = device.pool.take(size, picture.format), device.pool.take(size, second)
        with device.drawing_to(*targets):
            device.cover(f"lens/{name}_frag", (), **inputs)
        return targets

    def find_nearest() -> Texture:
        tiles = math.ceil(size[0] / LENS_TILE), math.ceil(size[1] / LENS_TILE)
        own = device.run("lens/nearest_frag", tiles, "R32F", confusion=confusion)
        reach = math.ceil(WIDEST_CONFUSION / STEP / LENS_TILE)
        return device.run("lens/nearest_frag", tiles, "R32F", ["SPREAD"], confusion=own, tiles=reach)

    color, confusion = run("shrink", "R32F", **sharp)
    nearest = device.derived(stages.draft.gbuffer, "nearest", find_nearest)
    taps = {"taps": block(aperture_taps(gbuffer.view.lens, count), MOST_LENS_TAPS), "tap_count": count}
    color, weights = run("gather", "RGBA16F", color=color, confusion=confusion, nearest=nearest, **taps)
    color, weights = run("smooth", "RGBA16F", color=color, weights=weights)
    return device.run("lens/combine_frag", picture.size, picture.format, color=color, weights=weights, **sharp)


@lru_cache(4)
def aperture_taps(lens: Lens, count: int) -> Array:
    """Returns a Fibonacci spiral over the aperture of glsl/lens/aperture_lib.glsl, as gather_frag.glsl reads it."""
    share, along = np.sqrt((np.arange(count) + 0.5) / count), np.arange(count) * GOLDEN % 1
    rim = np.exp(2j * np.pi * along)
    if lens.blades:
        blade, part = np.divmod(along * lens.blades, 1)
        half = np.pi / lens.blades
        rim = np.exp(2j * half * blade) * (np.cos(half) + 1j * np.sin(half) * (2 * part - 1))
    place = share * rim * np.exp(1j * lens.rotation)
    return np.c_[place.real / lens.ratio, place.imag, share, np.zeros(count)]
