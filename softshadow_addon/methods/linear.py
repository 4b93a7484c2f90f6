"""Soft shadow maps for linear lights (Heidrich et al. 2000).

Each sample along the light has a shadow map and a visibility channel. A depth edge in one sample's map spans a skin
from the caster to the receiver, and from the next sample that skin covers just the penumbra between the two.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..geometry import cells, segments
from ..geometry.cells import Cells
from ..geometry.frusta import Detail
from ..geometry.vectors import homogeneous
from ..gfx.device import ADD
from ..gfx.textures import TABLE_WIDTH, Texture
from ..scene.snapshot import Light
from .base import Stage
from .depth_maps import Atlas, draw_atlas, draw_atlases, draw_ground, fit_cells
from .filtering import Filtered, OnePass

ATLAS_INTERVALS = 4  # Five samples with a cube of nested maps each then fit one atlas.
SCOUTS, SCOUT_DETAIL = 13, Detail(texel=2.0, smallest=96, largest=384, nested=1, simplify=0.5)
DRAFT_EDGES, FINAL_EDGES = 8 << 10, 256 << 10  # Each sample keeps this many. More are thinned out.


class Linear(OnePass):
    label, number = "Linear Lights", 5
    description = "For tubes and strips: a smooth penumbra from two shadow maps"
    buffer_names = ("visibility", "skins", "depth")

    def passes(self, light: Light, stage: Stage, final: bool) -> Iterator[tuple[Filtered, float]]:
        settings, whole = stage.settings, cells.whole(light, stage.receivers, stage.settings.world_lights)
        strips = segments.strips(light, whole, stage.receivers, settings.linear_samples, settings.linear_strips)
        if final and settings.linear_samples < 2 and not light.environment:
            needed = _samples_needed(light, strips[len(strips) // 2], stage)
            if needed > max(map(len, strips)):
                strips = segments.strips(light, whole, stage.receivers, needed, settings.linear_strips)
        runs = [
            strip[at : at + ATLAS_INTERVALS + 1] for strip in strips for at in range(0, len(strip) - 1, ATLAS_INTERVALS)
        ]
        largest = (1024 if final else 384) // (3 if light.environment else 1)
        detail = Detail(
            texel=0.8 if final else 2.0, smallest=96, largest=largest, nested=1, simplify=0.5, penumbrae=True
        )
        for index, run in enumerate(runs):
            yield (
                ("linear/shade_frag", (), _soft_shadow_maps(light, run, stage, detail, final)),
                (index + 1) / len(runs),
            )

    def buffer(self, name: str, prepared: list[Filtered], light: Light, stage: Stage) -> Texture:
        inputs = prepared[0][2]
        if name == "depth":
            return stage.device.run("display/closeness_frag", inputs["depth"].size, depth=inputs["depth"])
        return stage.device.run(
            "linear/channel_frag",
            inputs["depth"].size,
            defines=[name.upper()],
            before=inputs["before"],
            after=inputs["after"],
        )


def _samples_needed(light: Light, strip: Cells, stage: Stage) -> int:
    """The fewest that leave no false umbra, going by what the view's receivers see of many points along the strip."""
    receivers, upload, seen = stage.receivers, stage.device.pool.upload, []
    if not len(receivers.pixel) or not strip.axis_u.any():
        return 0
    scouts = replace(strip[[0] * SCOUTS], origin=np.linspace(strip.origin[0], strip.origin[-1], SCOUTS))
    normal = upload(homogeneous(receivers.normal, 0)[None], "RGBA32F")
    inputs: dict[str, Any] = stage.shading_inputs(light) | {"normal": normal, "face": normal}
    inputs["position"] = upload(homogeneous(receivers.position, 1)[None], "RGBA32F")
    for atlas in draw_atlases(light, replace(scouts, axis_u=0 * scouts.axis_u), stage, SCOUT_DETAIL):
        size = len(receivers.pixel), len(atlas.cells)
        seen.append(stage.device.run("linear/scout_frag", size, "R32F", (), **atlas.inputs, **inputs).read()[..., 0])
    return segments.fewest_samples(np.concatenate(seen))


def _soft_shadow_maps(light: Light, samples: Cells, stage: Stage, detail: Detail, final: bool) -> dict[str, Any]:
    atlas = draw_atlas(light, samples, fit_cells(light, samples, stage, detail), stage)
    capacity = FINAL_EDGES if final else DRAFT_EDGES
    edges, counts = _find_edges(atlas, stage, capacity)
    # A draft must not wait for a read-back, so it draws the whole list.
    found = counts.read().ravel().clip(0, capacity) if final else np.full(len(samples), capacity)
    inputs = {
        "edges": edges,
        "counts": counts,
        "capacity": capacity,
        "ground": draw_ground(atlas, stage),
        **atlas.inputs,
    }
    return atlas.inputs | {
        name: _draw_skins(atlas, stage, side, found, inputs) for name, side in (("before", -1), ("after", 1))
    }


def _find_edges(atlas: Atlas, stage: Stage, capacity: int) -> tuple[Texture, Texture]:
    """Returns each sample's list of edges, two texels to an edge, and the lists' lengths."""
    device = stage.device
    edges = device.pool.take((TABLE_WIDTH, math.ceil(2 * capacity * len(atlas.cells) / TABLE_WIDTH)), "RGBA32F")
    sides = device.pool.take(atlas.depth.size, "R16F")
    maps: list[dict[str, Any]] = [
        {"map": index, "from_map": np.linalg.inv(each.to_map)} for index, each in enumerate(atlas.frusta)
    ]
    with device.drawing_to(sides):
        for index, _frustum in atlas.viewports():
            device.cover("linear/edge_frag", **maps[index], **atlas.inputs)
    size = max([1, *(each.size[1] for each in atlas.frusta)]), max(len(maps), 1)
    inputs: dict[str, Any] = atlas.inputs | {"sides": sides}
    inputs["rows"] = device.run("linear/count_frag", size, "R32F", ["ROWS"], **inputs)
    counts = device.run("linear/count_frag", (len(atlas.cells), 1), "R32F", **inputs)
    inputs |= {"edges": edges, "capacity": capacity, "counts": counts}
    for each, frustum in zip(maps, atlas.frusta, strict=True):
        device.compute("linear/list_comp", (frustum.size[1], 1, 1), **each, **inputs)
    return edges, counts


def _draw_skins(atlas: Atlas, stage: Stage, side: int, found: Any, inputs: dict[str, Any]) -> Texture:
    """Draws each map's visibility channel, for the interval to the sample on that `side`."""
    device, channel = stage.device, stage.device.pool.take(atlas.depth.size, "RG32F")
    with device.drawing_to(channel, blend=ADD, clear=True):
        program = device.program("linear/skin_vert", "linear/skin_frag")
        program.set(**inputs)
        for index, _frustum in atlas.viewports():
            cell = atlas.cell_of[index]
            if 0 <= cell + side < len(found) and found[cell + side]:
                program.set(map=index, neighbour=cell + side)
                device.draw_quads(program, int(found[cell + side]))
    return channel
