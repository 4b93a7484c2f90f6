"""A picture in as many tiles as the memory budget calls for, with the same pixels as in one, to within rounding.

All that a method fits to the view is fitted to the whole picture, every pattern lines up across the tiles, and a
margin that is thrown away holds what a filter reads from a pixel's neighbours.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from ..constants import SAMPLE_PERIOD
from ..errors import OutOfMemory
from ..gfx.displacement import displaced
from ..gfx.meshes import GpuScene
from ..gfx.textures import Size
from ..scene.snapshot import Array, Note, Rect, Snapshot
from ..steps import Steps, as_part
from .coincidence import coincidence_notes
from .gbuffer import NEVER_TILED
from .quality import BOUNCE_STEPS, MIDDLE_STEP, low_step
from .renderer import bytes_per_pixel
from .still import Still

MARGIN = 64  # pixels
FILM_MARGIN = 96  # Open Image Denoise looks this far.
PIXELS_SHARE = 0.6  # At the first try, pixels get this share of the budget. The rest is for meshes and shadow maps.
MOST_PIXELS = 16 << 20  # A tile has at most this many, which keeps one pass short enough for a GPU's watchdog.

Read = Callable[[Still], Steps[Sequence[Array]]]


@dataclass(frozen=True)
class Tile:
    window: Rect
    kept: Rect


def tile_pixels(budget: float, snapshot: Snapshot) -> int:
    return int(min(max(PIXELS_SHARE * budget / bytes_per_pixel(snapshot), NEVER_TILED), MOST_PIXELS))


def split(size: Size, pixels: int, grain: int, margin: int = MARGIN) -> list[Tile]:
    """The fewest tiles that keep at most that many pixels each. Their windows start at multiples of `grain`."""
    counts = [1, 1]
    while math.prod(sides := [math.ceil(side / count) for side, count in zip(size, counts, strict=True)]) > pixels:
        counts[sides[1] >= sides[0]] += 1
    spans = [pairwise([side * i // count for i in range(count + 1)]) for side, count in zip(size, counts, strict=True)]
    tiles = []
    for (left, right), (bottom, top) in product(*spans):
        x, y = (max(each - margin, 0) // grain * grain for each in (left, bottom))
        window = x, y, min(right + margin, size[0]) - x, min(top + margin, size[1]) - y
        tiles.append(Tile(window, (left, bottom, right - left, top - bottom)))
    return tiles


def in_tiles(still: Still, read: Read, stitch: bool = True) -> Steps[tuple[Sequence[Array], list[Note]]]:
    """Returns what `read(still)` would, and the notes. Without `stitch` it is no picture of the view, so one tile
    does."""
    # The meshes stay uploaded from tile to tile.
    scene = GpuScene(still.device, displaced(still.device, still.snapshot.geometry))
    pictures, notes = yield from _within_budget(still, read, stitch)
    scene.use(still.snapshot, view := still.view.relative_to(still.snapshot.origin))
    return pictures, sorted({*notes, *coincidence_notes(scene, still.snapshot, view)})


def _within_budget(still: Still, read: Read, stitch: bool) -> Steps[tuple[Sequence[Array], list[Note]]]:
    pixels = min(tile_pixels(still.device.pool.hard_limit, still.snapshot), math.prod(still.view.size))
    while pixels > NEVER_TILED:
        try:
            return (yield from _in_tiles(still, read, stitch, pixels))
        except (OutOfMemory, MemoryError):
            pixels //= 2
        still.device.pool.back_off()
    return (yield from _in_tiles(still, read, stitch, NEVER_TILED))


def _in_tiles(still: Still, read: Read, stitch: bool, pixels: int) -> Steps[tuple[Sequence[Array], list[Note]]]:
    view, (width, height) = still.view, still.view.size
    # The draft's taps repeat after three of its pixels, and the rays' pattern after `SAMPLE_PERIOD`.
    steps = [low_step(view.size, each) for each in (still.snapshot, still.snapshot.without_negative_lights())]
    grain = math.lcm(SAMPLE_PERIOD, *(3 * BOUNCE_STEPS * step for step in (MIDDLE_STEP, *steps)))
    tiles = split(view.size, pixels, grain, FILM_MARGIN if still.snapshot.has_materials else MARGIN)
    if len(tiles) == 1:
        whole = replace(still)
        return (yield from read(whole)), whole.notes

    pictures, notes = list[Array](), set[Note]()
    for index, tile in enumerate(tiles):
        part = replace(still, view=replace(view, window=tile.window))
        arrays = yield from as_part(read(part), index / len(tiles), 1 / len(tiles))
        notes.update(part.notes)
        if not stitch:
            return arrays, sorted(notes)
        pictures = pictures or [np.empty((height, width, *each.shape[2:]), each.dtype) for each in arrays]
        (x, y, across, up), (left, bottom, _, _) = tile.kept, tile.window
        for picture, array in zip(pictures, arrays, strict=True):
            picture[::-1][y : y + up, x : x + across] = array[::-1][y - bottom :, x - left :][:up, :across]
    return pictures, sorted(notes)
