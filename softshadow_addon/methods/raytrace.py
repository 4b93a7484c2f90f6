"""Coherence-based ray tracing of depth images (Agrawala et al. 2000, section 5).

The paper walks the picture pixel by pixel. Here each tile of pixels is such a walk with its own blocker points, and
one dispatch takes all the tiles a pixel further.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..constants import COHERENT_TILE, DISPATCH_RAYS, FINE_GRID, QUADTREE_LEVELS, STATE_ROW, STATE_TEXELS
from ..geometry import cells
from ..geometry.cells import Cells
from ..geometry.frusta import Detail
from ..gfx.device import block
from ..gfx.lights import cell_rows
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Kind, Light, Note
from ..settings import Settings
from .base import Estimate, Method, Stage
from .depth_maps import Atlas, draw_atlas, fit_cells
from .filtering import blended

BLOCKER_POINTS, MOST_TILES = 8 << 20, 8192  # held at once
STEP_RAYS = 1 << 20  # the most that one step can cast, which keeps it far below any GPU watchdog
DRAFT_GRID = 2
REPORTED_CUT = 1e-3  # A note is given if this share of the rays is cut short.
_CORNERS = np.array([(-1, -1), (1, 1), (1, -1), (-1, 1), (0, 0)])
_TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1), (0, 0, 0)]) / math.sqrt(3)
_ACCELERATIONS = ("clipping", "ranking", "clear_miss", "intervals")


@dataclass(frozen=True)
class References:
    """The depth images of a lamp, or of one of the world's lights."""

    cell: Cells
    atlas: Atlas
    inputs: dict[str, Any]  # They are those of glsl/raytrace/trace_lib.glsl.


@dataclass
class Traced:
    references: list[References]
    cost: Texture | None = None  # It holds the last picture's rays, visited nodes, and rays that ran out of steps.
    most_rays: int = 1


class Raytrace(Method[Traced]):
    label, number = "Ray-Traced Maps", 4
    description = "Traces shadow rays through a few depth images. Slow, with no bands"
    buffer_names = ("rays", "reference_depth")
    view_buffers = ("rays",)

    def prepare(self, light: Light, stage: Stage) -> Traced:
        whole = cells.whole(light, stage.receivers, stage.settings.world_lights)
        return Traced([draw_references(light, whole[index : index + 1], stage, False) for index in range(len(whole))])

    def shade(self, prepared: Traced, light: Light, stage: Stage) -> Texture:
        shadow, cost = _blank(stage), _blank(stage)
        for each in prepared.references:
            for _ in _sample(each, shadow, cost, DRAFT_GRID, light, stage, final=False):
                pass
        prepared.cost, prepared.most_rays = cost, DRAFT_GRID**2 * len(prepared.references)
        return blended(shadow, stage)

    def refine(self, prepared: Traced, light: Light, stage: Stage, share: float) -> Iterator[Estimate]:
        shadow, cost, settings, most = _blank(stage), _blank(stage), stage.settings, 0
        for index, cell in enumerate(each.cell for each in prepared.references):
            grid = max(round(math.sqrt(settings.raytrace_samples * cell.color.max())), 2) if cell.radius[0] else 1
            references, most = draw_references(light, cell, stage, True), most + grid**2
            for progress in _sample(references, shadow, cost, grid, light, stage, final=True):
                yield Estimate(None, 0.99 * (index + progress) / len(prepared.references))
        prepared.cost, prepared.most_rays = cost, most
        rays, _, cut_short, _ = stage.device.copy(cost).read().sum((0, 1), dtype=float)
        if cut_short > REPORTED_CUT * rays:
            stage.notes.add(
                Note(light.name, "some rays skim a surface too far to be traced to their end, and count as lit")
            )
        yield Estimate(shadow, 1)

    def buffer(self, name: str, prepared: Traced, light: Light, stage: Stage) -> Texture:
        if name == "reference_depth":
            depth = prepared.references[0].atlas.depth
            return stage.device.run("display/closeness_frag", depth.size, depth=depth)
        if prepared.cost is None:
            self.shade(prepared, light, stage)
        assert prepared.cost
        return stage.device.run(
            "raytrace/heat_frag", prepared.cost.size, cost=prepared.cost, most=float(prepared.most_rays)
        )


def draw_references(light: Light, cell: Cells, stage: Stage, final: bool) -> References:
    count = stage.settings.raytrace_references if cell.radius[0] else 1
    points = cell.at(_CORNERS[:count] * (math.sqrt(0.5) if cell.is_round else 1))
    if light.kind == Kind.POINT:
        points = replace(points, origin=cell.origin + np.c_[_TETRAHEDRON[:count] * light.half_size[0], np.zeros(count)])
    # The rays stray from each image's own, so its maps are fitted as for a cell of that size.
    points = replace(points, axis_u=cell.axis_u.repeat(count, 0), axis_v=cell.axis_v.repeat(count, 0))
    largest = (1024 if final else 320) // (3 if light.environment else 1)
    detail = Detail(texel=0.5 if final else 1.5, smallest=largest // 4, largest=largest, nested=1, simplify=0.5)
    atlas = draw_atlas(light, points, fit_cells(light, points, stage, detail), stage)
    inputs = {"gap": stage.settings.raytrace_gap, **atlas.inputs}
    return References(cell, atlas, inputs | {"tree": _quadtrees(atlas, inputs, stage)})


def _quadtrees(atlas: Atlas, inputs: dict[str, Any], stage: Stage) -> Texture:
    """Minimum, maximum and connectedness. One tree spans the atlas: a node that two maps share is only less tight."""
    device, (width, height) = stage.device, atlas.depth.size
    tree = device.pool.take((width * 3 // 2, height), "RGBA32F")
    with device.drawing_to(tree, clear=True):
        for index, _frustum in atlas.viewports():
            device.cover("raytrace/leaf_frag", map=index, **inputs)
    for level in range(1, QUADTREE_LEVELS):
        device.compute(
            "raytrace/quadtree_comp",
            (width >> level, height >> level, 1),
            nodes=tree,
            level=level,
            size=(width, height),
        )
    return tree


def accelerations(settings: Settings, coherent: bool) -> list[str]:
    """The shaders' defines. The early exit finds no point of intersection, which coherence needs."""
    chosen = [name.upper() for name in _ACCELERATIONS if getattr(settings, f"raytrace_{name}")]
    return chosen + (["COHERENT"] if coherent else ["CONNECTED"] * settings.raytrace_connectedness)


def _blank(stage: Stage) -> Texture:
    return stage.device.run("render/scale_frag", stage.gbuffer.size, source=stage.device.white, factor=(0.0,) * 4)


def _sample(
    references: References, shadow: Texture, cost: Texture, grid: int, light: Light, stage: Stage, final: bool
) -> Iterator[float]:
    """Adds to `shadow` and `cost` in short dispatches, and yields the progress after each."""
    coherent = stage.settings.raytrace_coherence and grid > 4  # In a smaller grid, nearly every cell is on the rim.
    device, tile, defines = stage.device, COHERENT_TILE if coherent else 1, accelerations(stage.settings, coherent)
    inputs = (
        references.inputs | stage.shading_inputs(light) | {"whole": block(cell_rows(references.cell)), "grid": grid}
    )
    inputs |= {"shadow": shadow, "cost": cost, "pixel_size": stage.gbuffer.pixel_size}
    penumbra, pixels = device.pool.take(shadow.size, "R32F"), math.prod(shadow.size)
    for first in range(0, pixels, STEP_RAYS):
        work, skip = (first, min(STEP_RAYS, pixels - first), 0), ["SKIP_LIT"] * stage.settings.raytrace_skip_lit
        device.compute("raytrace/penumbra_comp", (work[1], 1, 1), skip, work=work, penumbra=penumbra, **inputs)
        yield 0
    tiles, rays = math.prod(math.ceil(side / tile) for side in shadow.size), grid**2
    if final:  # A draft must not wait for the read-back.
        gathered = _gathered(
            device.run("render/scale_frag", penumbra.size, "R8", source=penumbra, factor=(1.0,) * 4).read(), tile
        )
        inputs["tiles"], tiles, defines = device.pool.table(gathered, "RG32F"), len(gathered), [*defines, "GATHERED"]

    at_once = max(min(STEP_RAYS // rays, tiles), 1)
    if coherent:
        at_once = min(at_once, BLOCKER_POINTS // (FINE_GRID**2 * rays), MOST_TILES)
        inputs["blockers"] = device.pool.take((FINE_GRID**2 * rays, at_once), "RGBA32F")
    inputs["state"] = device.pool.take((STATE_ROW * STATE_TEXELS, math.ceil(at_once / STATE_ROW)), "RGBA32F")
    for first in range(0, tiles, at_once):
        count = min(at_once, tiles - first)
        for step in range(tile**2):
            inputs["work"] = first, count, step
            device.compute("raytrace/predict_comp", (count, 1, 1), defines, penumbra=penumbra, **inputs)
            for _ in range(math.ceil(rays / DISPATCH_RAYS)):
                device.compute("raytrace/sample_comp", (count, 1, 1), defines, **inputs)
            yield (first + count * (step + 1) / tile**2) / tiles


def _gathered(penumbra: Array, tile: int) -> Array:
    """The column and row of each tile that has a penumbra pixel, so that threads in step all have work to do."""
    rows, columns = (np.arange(0, side, tile) for side in penumbra.shape[:2])
    return np.argwhere(np.maximum.reduceat(np.maximum.reduceat(penumbra[..., 0], rows, 0), columns, 1))[:, ::-1]
