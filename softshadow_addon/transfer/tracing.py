"""Casts the transfer's rays. The same starts always give the same rays."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from .. import rays
from ..geometry.bsp import Bsp
from ..geometry.vectors import homogeneous
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array
from .lists import read_list, run_list

SHADER = "transfer/trace_frag"
MOST_PANES = 8  # A ray passes this many faces of glass.
RAY_COST = 2  # Finding and shading the nearest hit costs as much as this many shadow rays.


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
        self._device, (self._defines, inputs) = shot.scene.device, landing_inputs(shot)
        self._inputs = inputs | {"cache": (0,) * 4}

    def before_compiling(self) -> Iterator[None]:
        return self._device.before_compiling("lib/screen_vert", SHADER, defines=self._defines)

    def hits(self, starts: Points, count: int) -> tuple[Points, Array]:
        """Returns where `count` rays from each start land, and the instance ids there."""
        found = self._cast(starts, count, self._device.black)
        position, normal = (read_list(each, len(starts) * count) for each in found[:2])
        number, is_hit = (starts.number[:, None] * count + np.arange(count)).ravel(), position[:, 3] > 0
        return Points(position[:, :3], normal[:, :3], number)[is_hit], position[is_hit, 3] - 1

    def albedos(self, starts: Points, count: int, bsp: Bsp) -> Generator[None, None, Array]:
        """Takes short steps, and returns (starts, count, 4): the albedo that each ray meets, and its patch."""
        found, done, tree = [np.zeros((0, 4), np.float32)], 0, self._device.pool.table(bsp.texels)
        while done < len(starts):
            some = starts[done : done + math.ceil(rays.STEP_RAYS * self._device.effort / (RAY_COST * count))]
            found.append(read_list(self._cast(some, count, tree)[2], len(some) * count))
            self._device.spent += len(some) * count * RAY_COST / rays.STEP_RAYS
            done += len(some)
            yield
        return np.concatenate(found).reshape(-1, count, 4)

    def _cast(self, starts: Points, count: int, tree: Texture) -> list[Texture]:
        points = rays.points_texture(self._device, count)
        rows = np.c_[starts.position, starts.number % points.size[1], homogeneous(starts.normal, 0)]
        inputs = {
            "starts": self._device.pool.table(rows.reshape(-1, 4)),
            "points": points,
            "rays": count,
            "lamps": tree,
        }
        return run_list(self._device, SHADER, max(len(starts), 1) * count, 3, self._defines, self._inputs | inputs)
