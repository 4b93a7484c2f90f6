"""Convolution soft shadows (Annen et al. 2008).

The shadow test is a Fourier series in the caster's depth, so its basis images can be filtered before the receiver is
known. The blockers' mean depth (CSM-Z) and the shadow are then both box look-ups, whatever the penumbra's width.
"""

from typing import Any

import numpy as np

from ..constants import CSM_LAYERS, MAX_MAPS
from ..geometry.frusta import Detail
from ..gfx.device import block
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Kind, Light
from .base import Stage
from .depth_maps import Atlas
from .filtering import Filtered, Filtering

# From which apparent size of a light on its draft has at most which resolution and terms. Wide penumbrae hide both.
DRAFTS = ((0.16, 64, 11), (0.08, 128, 16), (0.0, 256, 16))
FILTERED_SAT = 256  # the largest table that floats hold well enough. The GPU filters those, which saves 3 reads in 4.
ATTENUATION = 1.5  # It damps higher terms as in Annen et al. 2007, which trades ripples for a slightly wider step.


class Csm(Filtering):
    label, number = "Convolution", 2
    description = "One prefiltered map per light. Smooth at any softness, but light leaks at contacts"

    def detail(self, light: Light, stage: Stage, final: bool) -> Detail:
        resolution, _ = _resolution_and_terms(light, stage, final)
        if light.kind == Kind.WORLD:  # Its many penumbrae hide one another's texels.
            resolution = max(resolution // 4, 32)
        return Detail(texel=2.0, smallest=resolution, largest=resolution, square=True, simplify=1.0)

    def filter(self, atlas: Atlas, light: Light, stage: Stage, final: bool) -> Filtered:
        settings, size = stage.settings, atlas.frusta[0].size[0] if atlas.frusta else 2
        _, terms = _resolution_and_terms(light, stage, final)
        series = atlas.inputs | {"series": _series(atlas, terms), "layers": terms // 2 + 1, "resolution": size}
        shape = (size, size, max(len(atlas.frusta), 1) * (terms // 2 + 1))
        exact = ["EXACT"] * (size > FILTERED_SAT)
        is_summed = settings.csm_prefilter == "SAT"
        basis = _summed_areas(stage, shape, series, exact) if is_summed else _mipmaps(stage, shape, series)
        inputs = {"basis": basis, "sharpen": settings.csm_sharpen, "step_width": 0.5 / terms}
        return "csm/shade_frag", (settings.csm_prefilter, *exact), series | inputs


def _resolution_and_terms(light: Light, stage: Stage, final: bool) -> tuple[int, int]:
    resolution, terms = stage.settings.csm_resolution, stage.settings.csm_terms
    size = 0 if light.environment else stage.receivers.apparent_size(light)
    _, most_texels, most_terms = next(each for each in DRAFTS if size >= each[0])
    return (resolution, terms) if final else (min(resolution, most_texels), min(terms, most_terms))


def _series(atlas: Atlas, terms: int) -> Any:
    """The layout of glsl/csm/series_struct.glsl."""
    rows, term = np.zeros((CSM_LAYERS + MAX_MAPS, 4)), np.arange(2 * CSM_LAYERS) - 1
    frequency = np.pi * (2 * term + 1)
    amplitude = 2 / frequency * np.exp(-ATTENUATION * ((term + 0.5) / terms) ** 2) * ((term >= 0) & (term < terms))
    rows[:CSM_LAYERS] = np.c_[amplitude.reshape(-1, 2), (amplitude / frequency).reshape(-1, 2)]
    for row, frustum in zip(rows[CSM_LAYERS:], atlas.frusta, strict=False):
        near, far = (1 / each if frustum.is_perspective else -each for each in frustum.closeness)
        # The casters fill all of the period but the room for two steps.
        row[:2] = near, max(far - near, 1e-3 * abs(near)) / (1 - 1 / terms)
    return block(rows)


def _summed_areas(stage: Stage, shape: tuple[int, int, int], series: Inputs, exact: list[str]) -> Texture:
    size, _, layers = shape
    table = stage.device.pool.take((size, size), "RGBA32UI" if exact else "RGBA32F", layers)
    for axis in ("ROWS", "COLUMNS"):
        stage.device.compute("csm/summed_area_comp", (size, 1, layers), [axis, *exact], table=table, **series)
    return table


def _mipmaps(stage: Stage, shape: tuple[int, int, int], series: Inputs) -> Texture:
    size, _, layers = shape
    pyramid = stage.device.pool.take((size * 3 // 2, size), "RGBA16F", layers)
    for level in range(size.bit_length()):
        threads, defines = (size >> level, size >> level, layers), [] if level else ["BASE"]
        stage.device.compute("csm/mipmap_comp", threads, defines, pyramid=pyramid, level=level, **series)
    return pyramid
