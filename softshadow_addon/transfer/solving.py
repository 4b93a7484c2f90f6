"""Passes the patches' direct light along the links, once for each bounce. Nothing is read back."""

from collections.abc import Sequence
from dataclasses import dataclass

import gpu

from ..constants import CACHE_TREE_TEXELS, CELL_SIDES
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Light
from .lists import run_list
from .relighting import Relighter

LATER_LINKS = 32  # Light that has bounced once is smooth, so a patch takes it from only this many of its links.

Lights = tuple[Light, ...]


@dataclass(frozen=True)
class Table:
    """The light on a white surface at each patch."""

    lights: Lights
    bounces: int  # It has the light that has bounced up to this often,
    has_direct: bool = False  # and perhaps the direct light.


def cache_of(relighter: Relighter, tables: Sequence[Table]) -> Texture:
    """Returns what glsl/rays/cache_lib.glsl reads. The last two are kept, for the hand and for the film's gaps."""
    kept: dict[object, Texture] = relighter.device.derived(relighter, "caches", dict)
    if (key := (tuple(tables), relighter.version)) not in kept:
        for old in list(kept)[:-1]:
            del kept[old]
        kept[key] = Solver(relighter).cache(tables)
    return kept[key]


class Solver:
    """Tables that start with the same bounces share those."""

    def __init__(self, relighter: Relighter) -> None:
        self._relighter, self._device, self._count = relighter, relighter.device, relighter.transfer.patches.count
        self._direct: dict[Lights, Texture] = {}
        self._bounced: dict[tuple[Lights, ...], Texture] = {}

    def lists(self, lights: Lights, bounces: int) -> tuple[Texture, Texture]:
        """Returns the direct light, and the light that has bounced up to that often. The way from a patch to the pixel
        is one more bounce."""
        # The light that may bounce furthest goes in first.
        entering = [tuple(x for x in lights if x.max_bounces > depth) for depth in range(bounces, -1, -1)]
        return self._lit(entering[-1]), self._passed(tuple(filter(None, entering[:-1])))

    def cache(self, tables: Sequence[Table]) -> Texture:
        device, columns = self._device, self._relighter.transfer.columns
        lists, nodes = [self.lists(each.lights, each.bounces) for each in tables], columns.size[1]
        with device.drawing_to(
            cache := device.pool.take((CACHE_TREE_TEXELS + CELL_SIDES * len(tables), nodes), "RGBA32F")
        ):
            for index, (table, (direct, bounced)) in enumerate(zip(tables, lists, strict=True)):
                start, end = (CACHE_TREE_TEXELS + CELL_SIDES * each for each in (index, index + 1))
                gpu.state.viewport_set(start * (index > 0), 0, end - start * (index > 0), nodes)
                inputs: Inputs = {"first": direct, "second": bounced, "weights": (float(table.has_direct), 1.0)}
                device.cover("transfer/cache_frag", columns=columns, count=self._count, **inputs)
        return cache

    def _lit(self, lights: Lights) -> Texture:
        if lights not in self._direct:
            self._direct[lights] = self._relighter.summed(lights)
        return self._direct[lights]

    def _passed(self, entering: tuple[Lights, ...]) -> Texture:
        """Each of the `entering` lights' sets goes in one bounce after the last."""
        if not entering:
            return self._lit(())
        if entering not in self._bounced:
            transfer, is_later = self._relighter.transfer, len(entering) > 1
            light = self._passed(entering[:-1]) if is_later else self._lit(entering[0])
            links = transfer.tier.patch_starts * transfer.tier.patch_rays
            counts = min(LATER_LINKS, links) if is_later else links, int(is_later)
            inputs = {"links": transfer.links, "light": light, "counts": counts}
            inputs["received"] = self._passed(entering[-1:]) if is_later else light
            (self._bounced[entering],) = run_list(self._device, "transfer/bounce_frag", self._count, 1, (), inputs)
        return self._bounced[entering]
