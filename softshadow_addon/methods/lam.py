"""Layered attenuation maps (Agrawala et al. 2000, section 4).

The paper warps each sample's depth image into a layered depth image at the light's centre. Here the layers are peeled
from the centre first, and each gathers the samples that see it. That gives the same structure with no holes to splat.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any

import gpu
import numpy as np

from ..constants import LAM_COLUMNS
from ..geometry import cells
from ..geometry.cells import Cells
from ..geometry.frusta import Detail
from ..gfx.device import ADD, block
from ..gfx.lights import cell_rows, light_defines
from ..gfx.meshes import DrawMode
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Light, Note
from .base import Estimate, Method, Stage
from .depth_maps import Atlas, draw_atlases, fit_cells, lay_out_atlas, up_to
from .filtering import Filtered, add_pass

DRAFT_TRIANGLES, DRAFT_SAMPLES = 2_000_000, (4, 16)  # A draft takes as many samples as fit in this much drawing.
FEWEST_SAMPLES = 8  # Each of the world's lights gets at least this many.
STEP_READS = 4 << 20  # texels times samples in one step of the build
PRUNE_AFTER = 32  # samples; what none of them sees, or comes near, is no layer
LEAST_WEIGHT = 1e-4  # A point whose samples weigh less than this in the mean is not lit at all.
REPORTED_OVERFLOW = 0.002  # A note is given if this share of the texels overflows.


@dataclass
class Layered:
    """The best maps so far. Neither they nor the build depend on the view."""

    passes: list[Filtered]
    build: Iterator[float] | None = None


class Lam(Method[Layered]):
    label, number = "Layered Attenuation", 3
    description = "Slow to build after a light moves, then the quickest to orbit around"
    buffer_names = ("layer_depth", "attenuation")
    follows_view = False

    def prepare(self, light: Light, stage: Stage) -> Layered:
        triangles = stage.scene.triangle_count(stage.scene.casters)
        samples = min(max(DRAFT_TRIANGLES // max(triangles, 1), DRAFT_SAMPLES[0]), DRAFT_SAMPLES[1])
        passes: list[Filtered] = []
        for _ in _build(passes, light, stage, min(samples, stage.settings.lam_samples), final=False):
            pass
        return Layered(passes)

    def shade(self, prepared: Layered, light: Light, stage: Stage) -> Texture:
        shadow = None
        for each in prepared.passes:
            shadow = add_pass(shadow, each, light, stage)
        assert shadow
        return shadow

    def refine(self, prepared: Layered, light: Light, stage: Stage, share: float) -> Iterator[Estimate]:
        # It lives in `prepared`, so that an orbit only pauses it.
        prepared.build = prepared.build or _replace(prepared.passes, light, stage)
        for progress in prepared.build:
            yield Estimate(None, 0.99 * progress)
        yield Estimate(self.shade(prepared, light, stage), 1)

    def buffer(self, name: str, prepared: Layered, light: Light, stage: Stage) -> Texture:
        layers = prepared.passes[0][2]["layers"]
        return stage.device.run("lam/channel_frag", layers.size, layers=layers, channel=self.buffer_names.index(name))


def _replace(passes: list[Filtered], light: Light, stage: Stage) -> Iterator[float]:
    finer: list[Filtered] = []
    yield from _build(finer, light, stage, stage.settings.lam_samples, final=True)
    passes[:] = finer


def _build(passes: list[Filtered], light: Light, stage: Stage, samples: int, final: bool) -> Iterator[float]:
    """The paper's Precompute, for a lamp or for each of the world's lights. It yields its progress."""
    whole = cells.whole(light, stage.receivers, stage.settings.world_lights)
    largest = (640 if final else 256) // (3 if light.environment else 1)
    detail = Detail(texel=1.3 if final else 3.0, smallest=largest // 4, largest=largest, nested=1, penumbrae=True)
    sharp = Detail(texel=0.8 * detail.texel, smallest=64, largest=largest * 3 // 2, simplify=0.5)
    for index in range(len(whole)):
        centre = whole[index : index + 1]
        if light.environment:
            count = max(samples * whole.color[index].max(), min(samples, FEWEST_SAMPLES) if final else 2)
            points = centre.at(2 * cells.sobol(1 << math.ceil(math.log2(count))) - 1)
        else:
            points = cells.samples(light, stage.receivers, samples if max(light.half_size) else 1)
        atlas = _fit(light, centre, stage, detail)
        surfaces = yield from _peel(atlas, light, stage, final, index / len(whole))
        sums = [stage.device.pool.take(atlas.depth.size, "RG16F") for _ in surfaces]
        most = max(STEP_READS // math.prod(atlas.depth.size), 1) if final else len(points)
        gathering = surfaces
        for views in draw_atlases(light, points, stage, sharp, up_to(cells=most)):
            if gathering is surfaces and views.first_cell >= PRUNE_AFTER:
                gathering = [
                    stage.device.run("lam/prune_frag", a.size, layer=a, sums=b)
                    for a, b in zip(surfaces, sums, strict=True)
                ]
            _gather(sums, gathering, atlas, views, light, stage)
            yield (index + (views.first_cell + len(views.cells)) / len(points)) / len(whole)
        inputs = {
            "layers": _stack(surfaces, sums, len(points), stage),
            "layer_count": len(surfaces),
            "depth": stage.device.white,
        }
        passes.append(("lam/shade_frag", (), atlas.inputs | inputs))


def _fit(light: Light, centre: Cells, stage: Stage, detail: Detail) -> Atlas:
    """A light inside the scene needs many maps, which then share the texels that two would have."""
    seen = stage.scene.boxes[stage.scene.seen]
    (maps,) = fit_cells(light, centre, stage, detail, beyond=seen)
    if (excess := math.sqrt(sum(math.prod(each.size) for each in maps) / (2 * detail.largest**2))) > 1:
        coarser = replace(detail, texel=detail.texel * excess, smallest=16, largest=int(detail.largest / excess))
        (maps,) = fit_cells(light, centre, stage, coarser, beyond=seen)
    return lay_out_atlas(centre, [maps], stage)


def _peel(
    atlas: Atlas, light: Light, stage: Stage, final: bool, progress: float
) -> Generator[float, None, list[Texture]]:
    """The surfaces along each ray from the centre, nearest first. Past the limit, the last layer is the farthest."""
    limit, layers = stage.settings.lam_layers, list[Texture]()
    for layer in range(limit):
        layers.append(_draw_layer(atlas, stage, layers[-1] if layers else None, is_last=layer == limit - 1))
        if final and not (is_used := layers[-1].read()[..., 0] > 0).any():
            return layers[:-1] or layers
        yield progress
    if final:
        lost = (
            _draw_layer(atlas, stage, layers[-2], is_last=False).read()[is_used, 0]
            > layers[-1].read()[is_used, 0] * 1.001
        )
        if lost.sum() > REPORTED_OVERFLOW * (layers[0].read()[..., 0] > 0).sum():
            stage.notes.add(
                Note(
                    light.name,
                    f"more than {limit} surfaces overlap, so some borrow the shadow of another: raise Layers",
                )
            )
    return layers


def _draw_layer(atlas: Atlas, stage: Stage, previous: Texture | None, is_last: bool) -> Texture:
    device, scene, layer = stage.device, stage.scene, stage.device.pool.take(atlas.depth.size, "RGBA32F")
    defines = ("PEEL",) * bool(previous)
    inputs: dict[str, Any] = {"previous": previous} if previous else {}
    whole = atlas.cells
    inputs["whole"] = block(cell_rows(whole))
    with device.drawing_to(layer, depth=atlas.depth, clear=True, farthest=is_last):
        for _index, frustum in atlas.viewports():
            # Surfaces within half a texel of each other are one layer.
            tolerance = 0.5 * frustum.texel * np.array((0, 1) if frustum.is_perspective else (frustum.parallax, 0))
            seen, shaders = scene.seen_through(frustum.to_clip), ("render/gbuffer_vert", "lam/peel_frag")
            view = {
                "to_clip": frustum.to_clip,
                "eye": whole.origin[0].tolist(),
                "tolerance": tolerance.tolist(),
            }
            scene.draw(shaders, seen, DrawMode.SURFACES, defines=defines, **view, **inputs)
    return layer


def _gather(
    sums: list[Texture], surfaces: list[Texture], atlas: Atlas, views: Atlas, light: Light, stage: Stage
) -> None:
    inputs = views.inputs | stage.shading_inputs(light)
    for total, layer in zip(sums, surfaces, strict=True):
        with stage.device.drawing_to(total, blend=ADD, clear=not views.first_cell):
            for index, frustum in atlas.viewports():
                place: Inputs = {"from_map": np.linalg.inv(frustum.to_map), "tile": atlas.tile(index)}
                stage.device.cover(
                    "lam/gather_frag", light_defines(light) + views.defines, layer=layer, **place, **inputs
                )


def _stack(surfaces: list[Texture], sums: list[Texture], samples: int, stage: Stage) -> Texture:
    width, height = surfaces[0].size
    stacked = stage.device.pool.take((width * LAM_COLUMNS, height * math.ceil(len(surfaces) / LAM_COLUMNS)), "RG32F")
    with stage.device.drawing_to(stacked, clear=True):
        for index, (layer, total) in enumerate(zip(surfaces, sums, strict=True)):
            gpu.state.viewport_set(index % LAM_COLUMNS * width, index // LAM_COLUMNS * height, width, height)
            stage.device.cover("lam/stack_frag", layer=layer, sums=total, least=LEAST_WEIGHT * samples)
    return stacked
