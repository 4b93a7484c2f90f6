"""Casts the transfer's rays. The same starts always give the same rays."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from .. import rays
from ..geometry.vectors import homogeneous
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array
from .lists import new_list, read_list, run_list

SHADER = "transfer/trace_frag"
MOST_PANES = 8  # A ray passes this many faces of glass.


@dataclass(frozen=True)
class Points:
    position: Array  # (n, 3) They are lifted off their surfaces.
    normal: Array  # (n, 3)
    number: Array  # (n,) It picks a point's samples, and stays the same when other points come or go.

    def __getitem__(self, index: Array | slice) -> "Points":
        return Points(self.position[index], self.normal[index], self.number[index])

    def __len__(self) -> int:
        return len(self.number)


def landing_inputs(shot: rays.Shot) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/transfer/landing_lib.glsl, but for the patches."""
    (defines, inputs), limits = rays.hit_inputs(shot), shot.scene.geometry.bounces
    assert limits
    panes = min(limits.transmission, limits.total, MOST_PANES) * limits.refractive_caustics
    return defines, inputs | {"allows": (int(limits.reflective_caustics), panes), "blur": limits.blur}


class Caster:
    def __init__(self, shot: rays.Shot) -> None:
        self._device, (self._defines, self._inputs) = shot.scene.device, landing_inputs(shot)

    def before_compiling(self) -> Iterator[None]:
        return self._device.before_compiling("lib/screen_vert", SHADER, defines=self._defines)

    def hits(self, starts: Points, count: int) -> tuple[Points, Array]:
        """Returns where `count` rays from each start land, and the instance ids there. It waits for the GPU."""
        total, inputs = max(len(starts), 1) * count, self._from(starts, count, self._device.black)
        found = run_list(self._device, SHADER, total, 3, self._defines, inputs)
        self._device.counts["rays"] += total
        # The BSP takes every so many surfels, which are a fair sample if each start's own lie together.
        by_start = np.arange(len(starts) * count).reshape(count, len(starts)).T.ravel()
        position, normal = (read_list(each, len(by_start))[by_start] for each in found[:2])
        number, is_hit = (starts.number[:, None] * count + np.arange(count)).ravel(), position[:, 3] > 0
        return Points(position[:, :3], normal[:, :3], number)[is_hit], position[is_hit, 3] - 1

    def links(self, starts: Points, count: int, columns: Texture) -> Generator[None, None, Texture]:
        """Takes short steps to a list of the albedo that each of `count` rays from each start meets, and its column."""
        inputs = self._from(starts, count, columns) | {"count": (total := max(len(starts), 1) * count)}
        found = [new_list(self._device, total) for _ in range(3)]
        yield from rays.in_bands(self._device, found, 1, SHADER, self._defines, inputs, rays.HIT_COST)
        return found[2]

    def _from(self, starts: Points, count: int, columns: Texture) -> Inputs:
        points = rays.points_texture(self._device, count)
        rows = np.c_[starts.position, starts.number % points.size[1], homogeneous(starts.normal, 0)]
        table = self._device.pool.table(rows.reshape(-1, 4))
        return self._inputs | {"starts": table, "points": points, "start_count": max(len(starts), 1), "cache": columns}
