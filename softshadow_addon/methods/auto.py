"""The default method: a few filtered cells while things move, then shadow rays until it matches Cycles."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import rays
from ..constants import BOUND_SIZE
from ..geometry import cells
from ..geometry.frusta import Detail
from ..gfx.lights import light_defines
from ..gfx.textures import Texture
from ..scene.snapshot import Kind, Light, Note
from .base import Estimate, Method, Stage
from .depth_maps import Atlas, draw_atlases
from .filtering import blended
from .sampled_maps import sampled_maps

SIZED_FOR_ROWS = 270  # The next two sizes are for a draft of this height. They grow and shrink with it.
DRAFT = Detail(texel=1.5, smallest=128, largest=384, slack=3.0, simplify=3.0)
DRAFT_WORLD = Detail(texel=2.0, smallest=64, largest=256, nested=1, slack=3.0, simplify=3.0)
DRAFT_HARD = Detail(texel=1.2, smallest=128, largest=640, slack=2.0, simplify=2.0)
DRAFT_WORLD_LIGHTS = 12
HARD = 6  # Below this apparent size times the draft's height, a light's penumbrae are only a few pixels wide.
# A pixel takes these taps in each cell, to search and to filter. The more cells overlap, the fewer each one needs.
TAPS, FOUR_CELLS_TAPS, MANY_CELLS_TAPS = (8, 10), (6, 6), (4, 3)
NEAR, MANY_LAMPS = 0.35, 4  # A mesh's draft casts rays if a fitted lamp has this apparent size, or there are this many.
DENSE = 2  # A sky's draft casts rays if there are this many triangles for each of its pixels.
FEW_LIGHTS = 4  # With more, no single shadow is dark enough to need four cells in the draft.
LAST_DRAFT_MAPS = 32  # samples, at which it is gone
MAPS_LACK = "They blur detail finer than a pixel, and draw a sky through a window in facets"


@dataclass(frozen=True)
class Filtered:
    atlas: Atlas
    blocker_bound: Texture  # It holds, for each map, the nearest caster whose penumbra can reach each direction.


class Auto(Method[list[Filtered]]):
    label, number = "Auto", 0
    description = "A smooth first frame that settles to Cycles' shadows at rest"
    casts_rays = True

    def drafts_mesh(self, lamps: list[Light], stage: Stage) -> bool:
        """Maps of fitted lamps lose the shadows of a mesh that is thin, winding or near."""
        is_near = any(stage.receivers.apparent_size(lamp) > NEAR for lamp in lamps)
        return stage.prefers_rays or ((is_near or len(lamps) >= MANY_LAMPS) and stage.has_bvh())

    def prepare(self, light: Light, stage: Stage) -> list[Filtered]:
        """Returns no maps where the draft casts rays. A sky's maps are far too coarse for a window, and dearer than
        rays in a scene of very many triangles."""
        if stage.prefers_rays or light.emitter or (light.environment and stage.room):
            return []
        pixels = math.prod(stage.gbuffer.whole_size)
        if light.environment and stage.scene.triangle_count(stage.scene.casters) > DENSE * pixels and stage.has_bvh():
            return []
        split = light.is_area and stage.light_count <= FEW_LIGHTS and not cells.is_beam(light, stage.receivers)
        split &= not _is_hard(light, stage)
        parts = cells.quarters(light) if split else cells.whole(light, stage.receivers, DRAFT_WORLD_LIGHTS)
        atlases = draw_atlases(light, parts, stage, _draft_detail(light, stage))
        return [Filtered(atlas, _blocker_bound(atlas, light, stage)) for atlas in atlases]

    def shade(self, prepared: list[Filtered], light: Light, stage: Stage) -> Texture:
        if not prepared:
            return rays.rough_shadow(light, stage.shot, stage.draft_rays)
        device, gbuffer, inputs = stage.device, stage.gbuffer, stage.shading_inputs(light)
        noisy, is_hard, count = None, _is_hard(light, stage), sum(len(each.atlas.cells) for each in prepared)
        inputs["taps"] = TAPS if count < 4 else MANY_CELLS_TAPS if count > 4 else FOUR_CELLS_TAPS
        for each in prepared:
            defines = light_defines(light) + each.atlas.defines + ["HARD"] * is_hard
            noisy = device.add(
                "auto/draft_frag",
                noisy,
                gbuffer.size,
                defines,
                blocker_bound=each.blocker_bound,
                **each.atlas.inputs,
                **inputs,
            )
        assert noisy
        return noisy if is_hard else blended(noisy, stage)

    def refine(self, prepared: object, light: Light, stage: Stage, share: float) -> Iterator[Estimate]:
        try:
            for _ in stage.tracer.build(stage.scene):
                yield Estimate(None, 0)
        except rays.BvhTooLarge as cause:
            stage.notes.add(Note("Shadows", f"{cause}, so shadow maps stand in. {MAPS_LACK}"))
            yield from _with_maps(light, stage, share)
        else:
            yield from _with_rays(light, stage, share)


def _is_hard(light: Light, stage: Stage) -> bool:
    """A caster near a small lamp has a wide penumbra too. A box around the lamp is taken as a room."""
    size, widest = stage.receivers.apparent_size(light), HARD / min(stage.gbuffer.whole_size)
    if size >= widest or light.is_distant or not size:
        return size < widest
    boxes = stage.scene.boxes[stage.casters(np.array([(*light.position, 1)]))]
    distances = np.linalg.norm(np.clip(light.position, boxes.min(1), boxes.max(1)) - light.position, axis=1)
    return bool(max(light.half_size) < 3 * widest * distances[distances > 0].min(initial=np.inf))


def _draft_detail(light: Light, stage: Stage) -> Detail:
    gbuffer = stage.gbuffer
    detail = DRAFT_WORLD if light.kind == Kind.WORLD else DRAFT_HARD if _is_hard(light, stage) else DRAFT
    scale = min(max(min(gbuffer.whole_size) / SIZED_FOR_ROWS, 0.5), 2)
    scale *= 2 if light.kind == Kind.SUN else 1  # Its one map spans all the scene, where a lamp has four or more.
    smallest, largest = round(detail.smallest * scale), round(detail.largest * scale)
    return replace(detail, texel=detail.texel * max(gbuffer.step / 2, 1), smallest=smallest, largest=largest)


def _with_rays(light: Light, stage: Stage, share: float) -> Iterator[Estimate]:
    for each in rays.settle(light, stage.shot, stage.settings.samples, share):
        if each.gave_up:
            stage.notes.add(Note(light.name, "some shadow rays gave up in very dense faces, and count as blocked"))
        yield each


def _with_maps(light: Light, stage: Stage, share: float) -> Iterator[Estimate]:
    for shadow, done, count in sampled_maps(light, stage, share):
        yield Estimate(shadow, done / count, min(done / min(count, LAST_DRAFT_MAPS), 1) ** 2)


def _blocker_bound(atlas: Atlas, light: Light, stage: Stage) -> Texture:
    size = (BOUND_SIZE * max(1, len(atlas.frusta)), BOUND_SIZE)
    nearest = stage.device.run("auto/nearest_frag", size, "R32F", **atlas.inputs)
    return stage.device.run("auto/blocker_bound_frag", size, "R32F", nearest=nearest, **atlas.inputs)
