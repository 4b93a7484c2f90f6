"""What `auto` settles with where the BVH does not fit in memory: a shadow map for each of many points on the light."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..geometry import cells
from ..geometry.frusta import Detail
from ..gfx.lights import light_defines
from ..gfx.textures import Texture
from ..scene.snapshot import Light
from .base import Stage
from .depth_maps import draw_atlases

LAMP = Detail(texel=0.6, smallest=64, largest=2048, nested=3, simplify=0.5)
WORLD = Detail(texel=1.0, smallest=64, largest=1024, nested=2, simplify=0.7)
HARD_SAMPLES = 8  # A light with no size gets this many maps, which differ only in where their texels fall.
FEWEST_SAMPLES = 32
FINE_ROWS, COARSEST = 300, 1.7  # A picture with more rows needs fewer texels to a pixel, down to this factor.
STEP_TEXELS, STEP_TRIANGLES, STEP_READS = 4 << 20, 500_000, 4 << 20  # the work in one step


def sampled_maps(light: Light, stage: Stage, share: float) -> Iterator[tuple[Texture, int, int]]:
    """The shadow so far, with the samples that it has and will have. A dim light gets fewer."""
    samples = stage.settings.samples
    if not light.environment and not max(light.half_size):
        samples = min(samples, HARD_SAMPLES)
    count = 1 << round(math.log2(max(samples * math.sqrt(share), min(samples, FEWEST_SAMPLES))))
    detail, size = WORLD if light.environment else LAMP, stage.gbuffer.whole_size
    detail = replace(detail, texel=detail.texel * min(max(min(size) / FINE_ROWS, 1), COARSEST))

    def is_full(first: int, maps: int, texels: int, triangles: int) -> bool:
        work = max(texels / STEP_TEXELS, triangles / STEP_TRIANGLES, maps * math.prod(size) / STEP_READS)
        return work >= min(stage.device.effort, 1)

    inputs, shadow = stage.shading_inputs(light), None
    for atlas in draw_atlases(light, cells.samples(light, stage.receivers, count), stage, detail, is_full):
        defines = light_defines(light) + atlas.defines
        shadow = stage.device.add("auto/refine_frag", shadow, stage.gbuffer.size, defines, **atlas.inputs, **inputs)
        yield shadow, atlas.first_cell + len(atlas.cells), count
