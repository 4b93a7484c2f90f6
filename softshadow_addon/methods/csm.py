"""Convolution soft shadows (Annen et al. 2008).

The shadow test is a Fourier series in the caster's depth, so its basis images can be filtered before the receiver is
known. The blockers' mean depth (CSM-Z) and the shadow are then both one box look-up, whatever the penumbra's width.
"""

from typing import Any

from ..geometry.frusta import Detail
from ..gfx.textures import Texture
from ..scene.snapshot import Kind, Light
from .base import Stage
from .depth_maps import Atlas
from .filtering import Filtered, Filtering

DRAFT_RESOLUTION = 256


class Csm(Filtering):
    label, number = "Convolution", 2
    description = "One prefiltered map per light. Smooth at any softness, but light leaks at contacts"

    def detail(self, light: Light, stage: Stage, final: bool) -> Detail:
        resolution = stage.settings.csm_resolution if final else min(stage.settings.csm_resolution, DRAFT_RESOLUTION)
        if light.kind == Kind.WORLD:  # Its many penumbrae hide one another's texels.
            resolution //= 4
        return Detail(texel=2.0, smallest=resolution, largest=resolution, square=True, simplify=1.0)

    def filter(self, atlas: Atlas, light: Light, stage: Stage, final: bool) -> Filtered:
        settings = stage.settings
        series = {"terms": settings.csm_terms, "resolution": atlas.frusta[0].size[0] if atlas.frusta else 2}
        basis = (_mipmaps if settings.csm_prefilter == "MIPMAP" else _summed_areas)(atlas, stage, series)
        inputs = atlas.inputs | series | {"basis": basis, "sharpen": settings.csm_sharpen}
        return "csm/shade_frag", (settings.csm_prefilter,), inputs


def _layers(atlas: Atlas, series: dict[str, Any]) -> int:
    """Each map has one layer per term, and one for the constant."""
    terms: int = series["terms"]
    return max(len(atlas.frusta), 1) * (terms + 1)


def _summed_areas(atlas: Atlas, stage: Stage, series: dict[str, Any]) -> Texture:
    size, layers = series["resolution"], _layers(atlas, series)
    table = stage.device.pool.take((size, size), "RGBA32UI", layers)
    for axis in ("ROWS", "COLUMNS"):
        stage.device.compute("csm/summed_area_comp", (size, 1, layers), [axis], table=table, **series, **atlas.inputs)
    return table


def _mipmaps(atlas: Atlas, stage: Stage, series: dict[str, Any]) -> Texture:
    size, layers = series["resolution"], _layers(atlas, series)
    pyramid = stage.device.pool.take((size * 3 // 2, size), "RGBA16F", layers)
    for level in range(size.bit_length()):
        threads, defines = (size >> level, size >> level, layers), [] if level else ["BASE"]
        stage.device.compute(
            "csm/mipmap_comp", threads, defines, pyramid=pyramid, level=level, **series, **atlas.inputs
        )
    return pyramid
