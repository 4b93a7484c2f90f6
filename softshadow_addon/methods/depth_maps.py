"""Plain shadow maps for the cells of a light, many to an atlas. Most methods start from them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import gpu
import numpy as np

from ..constants import MAX_CELLS, MAX_MAPS
from ..geometry import frusta
from ..geometry.atlas_packer import pack
from ..geometry.cells import Cells
from ..geometry.frusta import Detail, Frustum
from ..gfx.device import block
from ..gfx.lights import cell_rows
from ..gfx.meshes import DrawMode
from ..gfx.textures import DEPTH, Size, Texture
from ..scene.snapshot import Array, Light
from .base import Stage

ATLAS_TEXELS = 16 << 20
ATLAS_GRAIN = 128  # texels: an atlas's sides are multiples of it
FIT_CELLS, FIT_BOXES = 64, 16_384  # fitted at once, and in all of those cells together
_R2 = np.array([0.7548776662466927, 0.5698402909980532])  # Roberts' low-discrepancy steps

# It is given an atlas's first cell, and its counts of cells, texels and triangles.
IsFull = Callable[[int, int, int, int], bool]


@dataclass(frozen=True, eq=False)
class Atlas:
    depth: Texture
    frusta: list[Frustum]
    corners: list[Size]
    cell_of: Array  # each map's cell
    cells: Cells
    first_cell: int  # It counts among all the light's cells.
    inputs: dict[str, Any]  # They are those of glsl/lib/map_lib.glsl.

    @property
    def defines(self) -> list[str]:
        is_plain = np.array_equal(self.cell_of, range(len(self.cells))) and all(
            each.is_boundless for each in self.frusta
        )
        return ["ONE_MAP"] * is_plain

    def viewports(self) -> Iterator[tuple[int, Frustum]]:
        """Yields each map and its index, with the viewport set to its tile."""
        for index, frustum in enumerate(self.frusta):
            gpu.state.viewport_set(*self.tile(index))
            yield index, frustum

    def tile(self, index: int) -> tuple[int, int, int, int]:
        return *self.corners[index], *self.frusta[index].size


def up_to(texels: float = math.inf, cells: int = MAX_CELLS) -> IsFull:
    return lambda first, count, used, triangles: used >= texels or count >= cells


def draw_atlases(
    light: Light, cells: Cells, stage: Stage, detail: Detail | Callable[[int], Detail], is_full: IsFull | None = None
) -> Iterator[Atlas]:
    """Maps for all the cells, in as many atlases as it takes. The detail may depend on the cell's index."""
    detail_of = detail if callable(detail) else lambda _: detail
    start, used_texels, used_triangles, size = 0, 0, 0, (0, 0)
    fitted: list[list[Frustum]] = []
    for index, maps in enumerate(_fitted(light, cells, stage, detail_of)):
        has_room = (
            len(fitted) < MAX_CELLS and sum(map(len, fitted)) + len(maps) <= MAX_MAPS and used_texels < ATLAS_TEXELS
        )
        if fitted and (not has_room or (is_full and is_full(start, len(fitted), used_texels, used_triangles))):
            yield (atlas := draw_atlas(light, cells[start:index], fitted, stage, start, detail_of(start).solid, size))
            size = atlas.depth.size
            del atlas  # Its texture is reused.
            start, fitted, used_texels, used_triangles = index, [], 0, 0
        fitted.append(maps)
        used_texels += sum(math.prod(each.size) for each in maps)
        used_triangles += sum(stage.scene.triangle_count(each.casters) for each in maps)
    yield draw_atlas(light, cells[start:], fitted, stage, start, detail_of(start).solid, size)


def fit_cells(
    light: Light, cells: Cells, stage: Stage, detail: Detail, first: int = 0, beyond: Array | None = None
) -> list[list[Frustum]]:
    """Returns each cell's maps, whose `casters` are clusters of the scene. They reach as far as the boxes `beyond`."""
    jitter = (0.5 + np.arange(first, first + len(cells))[:, None] * _R2) % 1
    casters = stage.scene.boxes, stage.casts(cells.origin)
    return frusta.fit(light, cells.origin, cells.radius, *casters, stage.receivers, detail, jitter, beyond)


def _fitted(light: Light, cells: Cells, stage: Stage, detail_of: Callable[[int], Detail]) -> Iterator[list[Frustum]]:
    at_once = min(max(FIT_BOXES // max(len(stage.scene.boxes), 1), 1), FIT_CELLS)
    for (detail, _), run in groupby(range(len(cells)), lambda index: (detail_of(index), index // at_once)):
        indices = list(run)
        yield from fit_cells(light, cells[indices], stage, detail, indices[0])


def lay_out_atlas(
    cells: Cells, fitted: list[list[Frustum]], stage: Stage, first_cell: int = 0, like: Size = (0, 0)
) -> Atlas:
    """Returns an empty atlas. It is as large as `like` unless that wastes much, as new textures are slow to make."""
    maps = [each for cell in fitted for each in cell]
    counts = np.array([len(cell) for cell in fitted])
    cell_of = np.repeat(np.arange(len(fitted)), counts)
    corners, (width, height) = pack([each.size for each in maps])
    size = _rounded_up(width), _rounded_up(height)
    both = max(size[0], like[0]), max(size[1], like[1])
    depth = stage.device.pool.take(both if math.prod(both) <= 1.6 * math.prod(size) else size, DEPTH)
    inputs = {
        "depth": depth,
        "cells": block(cell_rows(cells, counts.cumsum() - counts, counts), MAX_CELLS),
        "cell_count": len(cells),
        "maps": block(map_rows(maps, corners, cell_of), MAX_MAPS),
    }
    return Atlas(depth, maps, corners, cell_of, cells, first_cell, inputs)


def draw_atlas(
    light: Light,
    cells: Cells,
    fitted: list[list[Frustum]],
    stage: Stage,
    first_cell: int = 0,
    solid: bool = False,
    like: Size = (0, 0),
) -> Atlas:
    atlas = lay_out_atlas(cells, fitted, stage, first_cell, like)
    with stage.device.drawing_to(depth=atlas.depth, clear=True):
        for index, frustum in atlas.viewports():
            draw_casters(light, frustum, stage, first_cell + atlas.cell_of[index], solid)
    return atlas


def draw_casters(light: Light, frustum: Frustum, stage: Stage, seed: int = 0, solid: bool = False) -> None:
    """Depth alone, into the current viewport. `seed` varies which texels an alpha-blended surface covers."""
    stage.scene.draw(
        ("lib/depth_vert", "lib/depth_frag"),
        frustum.casters,
        DrawMode.SOLIDS if solid else DrawMode.SHADOWS,
        tolerances=frustum.tolerances,
        to_clip=frustum.to_clip,
        seed=seed,
        **stage.scene.link_inputs(light.blockers),
    )


def draw_ground(atlas: Atlas, stage: Stage, farthest: bool = False) -> Texture:
    """The depth of what the maps leave out because it shadows nothing, or else the `farthest` of all that is seen."""
    scene, ground = stage.scene, stage.device.pool.take(atlas.depth.size, DEPTH)
    with stage.device.drawing_to(depth=ground, clear=True, farthest=farthest):
        for _index, frustum in atlas.viewports():
            rest = np.setdiff1d(scene.seen_through(frustum.to_clip), [] if farthest else frustum.casters)
            inputs = {"to_clip": frustum.to_clip, "seed": 0, **scene.link_inputs(None)}
            scene.draw(("lib/depth_vert", "lib/depth_frag"), rest, DrawMode.SURFACES, **inputs)
    return ground


def map_rows(maps: list[Frustum], corners: list[Size], cell_of: Array) -> Array:
    """The layout of glsl/lib/map_struct.glsl."""
    rows = np.zeros((len(maps), 9, 4))
    if maps:
        rows[:, :4] = np.array([each.to_map for each in maps]).transpose(0, 2, 1)
        rows[:, 4, :2], rows[:, 4, 2:] = corners, [each.size for each in maps]
        rows[:, 5], rows[:, 6] = [each.domain for each in maps], [each.known for each in maps]
        rows[:, 7, :3], rows[:, 7, 3] = [(each.texel, each.parallax, each.is_perspective) for each in maps], cell_of
        rows[:, 8, :2] = [each.closeness for each in maps]
    return rows


def _rounded_up(side: float) -> int:
    """Rounds up to one of four sizes in each doubling, so that the pool finds a texture to reuse."""
    grain = max(ATLAS_GRAIN, 1 << max(int(side).bit_length() - 3, 0))
    return grain * max(1, math.ceil(side / grain))
