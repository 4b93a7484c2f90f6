"""The default method: a few filtered cells while things move, then many point samples until it matches Cycles."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..geometry import cells
from ..geometry.cells import Cells
from ..geometry.frusta import Detail
from ..gfx.lights import light_defines
from ..gfx.textures import Texture
from ..scene.snapshot import Kind, Light
from .base import Estimate, GBuffer, Method, Stage
from .depth_maps import Atlas, draw_atlases
from .filtering import blended

SIZED_FOR_ROWS = 270  # of a draft whose maps have the next two sizes; they grow and shrink with it
DRAFT = Detail(texel=1.5, smallest=128, largest=384, patience=3.0, simplify=3.0)
DRAFT_WORLD = Detail(texel=2.0, smallest=64, largest=256, nested=1, patience=3.0, simplify=3.0)
FINAL = Detail(texel=0.6, smallest=64, largest=2048, nested=3, simplify=0.5)
FINAL_WORLD = Detail(texel=1.0, smallest=64, largest=1024, nested=2, simplify=0.7)
REACH_SIZE = 16  # texels per map; glsl/auto/reach_lib.glsl has the same
DRAFT_WORLD_LIGHTS = 12
FEW_LIGHTS = 4  # With more, no single shadow is dark enough to need four cells in the draft.
HARD_SAMPLES = 8  # for a light with no size, whose maps only differ in where their texels fall
FEWEST_SAMPLES = 32
LARGE = 0.12  # a lamp's half size over its distance, from which on it gets all the samples
EVEN_TRUST, LAST_DRAFT = 16, 64  # samples at which they count as much as the draft, and at which it is gone
ROUGH_SHARE, ROUGH_SIMPLIFY = 1 / 8, 2.5
SCOUTS = 8  # samples, after which only the penumbrae get more
BLOCK = 4  # pixels that are settled together; glsl/auto/settled_frag.glsl has the same
FINE_ROWS, COARSEST = 300, 1.7  # A picture with more rows needs fewer texels to a pixel, down to this factor.
STEP_TEXELS, STEP_TRIANGLES, STEP_READS = 4 << 20, 500_000, 4 << 20  # the work in one step of refinement


@dataclass(frozen=True)
class Filtered:
    atlas: Atlas
    reach: Texture  # per map: the nearest caster whose penumbra can reach each direction


class Auto(Method[list[Filtered]]):
    label, number = "Auto", 0
    description = "A smooth first frame that settles to Cycles' shadows at rest"

    def prepare(self, light: Light, stage: Stage) -> list[Filtered]:
        split = light.is_area and stage.light_count <= FEW_LIGHTS and not cells.is_beam(light, stage.receivers)
        parts = cells.quarters(light) if split else cells.whole(light, stage.receivers, DRAFT_WORLD_LIGHTS)
        atlases = draw_atlases(light, parts, stage, _draft_detail(light, stage.gbuffer))
        return [Filtered(atlas, _reach(atlas, light, stage)) for atlas in atlases]

    def shade(self, prepared: list[Filtered], light: Light, stage: Stage) -> Texture:
        device, gbuffer, inputs = stage.device, stage.gbuffer, stage.shading_inputs(light)
        noisy = None
        for each in prepared:
            defines = light_defines(light) + each.atlas.defines
            noisy = device.add(
                "auto/draft_frag", noisy, gbuffer.size, defines, reach=each.reach, **each.atlas.inputs, **inputs
            )
        assert noisy
        return blended(noisy, stage)

    def refine(
        self, prepared: list[Filtered], light: Light, stage: Stage, share: float, draft: Texture
    ) -> Iterator[Estimate]:
        count = sample_count(light, stage, share)
        points = cells.samples(light, stage.receivers, count)
        detail = FINAL_WORLD if light.kind == Kind.WORLD else FINAL
        detail = replace(detail, texel=detail.texel * min(max(min(stage.gbuffer.whole_size) / FINE_ROWS, 1), COARSEST))
        inputs, defines, shadow = stage.shading_inputs(light), light_defines(light), None
        for atlas in _steps(light, points, stage, detail):
            if shadow and atlas.first_cell == SCOUTS and not light.environment:
                inputs["settled"], defines = _settled(shadow, draft, stage), [*defines, "SKIP_SETTLED"]
            shadow = stage.device.add(
                "auto/refine_frag", shadow, stage.gbuffer.size, defines + atlas.defines, **atlas.inputs, **inputs
            )
            done = atlas.first_cell + len(atlas.cells)
            yield Estimate(shadow, done / count, _trust(done, count))


def _draft_detail(light: Light, gbuffer: GBuffer) -> Detail:
    detail = DRAFT_WORLD if light.kind == Kind.WORLD else DRAFT
    scale = min(max(min(gbuffer.whole_size) / SIZED_FOR_ROWS, 0.5), 2)
    smallest, largest = round(detail.smallest * scale), round(detail.largest * scale)
    return replace(detail, texel=detail.texel * max(gbuffer.step / 2, 1), smallest=smallest, largest=largest)


def _trust(done: int, count: int) -> float:
    """Each picture is weighted by the other's squared error, the samples' falling as they grow."""
    last = min(count, LAST_DRAFT)
    return min(done**2 / (done**2 + EVEN_TRUST**2) * (last**2 + EVEN_TRUST**2) / last**2, 1) if done < last else 1.0


def _steps(light: Light, points: Cells, stage: Stage, detail: Detail) -> Iterator[Atlas]:
    """Atlases of as much work as the device is asked for at the time. One ends with the scouts."""

    def is_full(first: int, count: int, texels: int, triangles: int) -> bool:
        reads = count * math.prod(stage.gbuffer.whole_size)
        work = max(texels / STEP_TEXELS, triangles / STEP_TRIANGLES, reads / STEP_READS)
        return work >= stage.device.effort or first + count == SCOUTS

    # While samples are few, their own error hides that of coarser casters, and later ones dilute it.
    rough = replace(detail, simplify=ROUGH_SIMPLIFY)
    return draw_atlases(
        light, points, stage, lambda index: rough if index < len(points) * ROUGH_SHARE else detail, is_full
    )


def _settled(shadow: Texture, draft: Texture, stage: Stage) -> Texture:
    (width, height), run = shadow.size, stage.device.run
    size, step = (math.ceil(width / BLOCK), math.ceil(height / BLOCK)), round(width / draft.size[0])
    blocks = run("auto/settled_frag", size, "R16F", source=shadow, draft=draft, step=step)
    return run("auto/settled_frag", size, "R16F", ["DILATE"], source=blocks)


def sample_count(light: Light, stage: Stage, share: float) -> int:
    """A power of two. A dim light's error counts for less, and a small lamp's penumbrae have room for few steps."""
    samples = stage.settings.samples
    if light.kind != Kind.WORLD and not max(light.half_size):
        samples = min(samples, HARD_SAMPLES)
    elif light.kind != Kind.WORLD:
        samples = math.ceil(samples * min(max(stage.receivers.apparent_size(light) / LARGE, 0.25), 1))
    wanted = max(samples * math.sqrt(share), min(samples, FEWEST_SAMPLES))
    return 1 << round(math.log2(wanted))


def _reach(atlas: Atlas, light: Light, stage: Stage) -> Texture:
    size = (REACH_SIZE * max(1, len(atlas.frusta)), REACH_SIZE)
    nearest = stage.device.run("auto/nearest_frag", size, "R32F", **atlas.inputs)
    return stage.device.run("auto/reach_frag", size, "R32F", nearest=nearest, **atlas.inputs)
