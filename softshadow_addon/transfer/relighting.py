"""Lights a transfer. Each light's share is kept at a colour of one, so only a light that moves casts rays."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from .. import rays
from ..constants import SKY_RAYS
from ..geometry.bsp import SIDES
from ..gfx.emitters import few_points
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Flag, Kind, Light, LightKey
from .lists import read_list, run_list
from .matrices import Transfer

SHADER = "transfer/relight_frag"
WHOLE_LIGHTS = 4  # Where more lights than this are lit at once, they share the rays of this many,
FEWEST_SURFELS = 512  # but each gets this many.
STEPS = np.array([0.7548776662466927, 0.5698402909980532])  # They make Roberts' R2 sequence.


class Relighter:
    def __init__(self, transfer: Transfer) -> None:
        self.transfer = transfer
        self._order = np.argsort(transfer.surfel_patch, kind="stable")  # Neighbours' shadow rays are quicker together.
        self._patch = transfer.surfel_patch[self._order]
        self._table: Texture | None = None
        self._lit: dict[LightKey, tuple[Light, Array]] = {}  # Each has a light's shape, and its light on each patch.

    def relight(self, lights: Sequence[Light], shot: rays.Shot) -> Iterator[None]:
        """Takes short steps, which light the patches with each light whose shape is new."""
        self._lit = {light.key: self._lit[light.key] for light in lights if self._holds(light)}
        stale = [light.shape for light in lights if any(light.color) and not self._holds(light)]
        stale = [light for light in stale if light.rays & Flag.DIFFUSE]
        stale = [light for light in stale if not light.emitter or few_points(shot.scene, light.emitter)]
        stride = max(min(math.ceil(len(stale) / WHOLE_LIGHTS), len(self._patch) // FEWEST_SURFELS), 1)
        count = len(self._patch) // stride
        # Lights of one sort share a shader, whichever others are lit with them.
        for _, group in groupby(sorted(stale, key=_sort), _sort) if count else ():
            waiting = list(group)
            while waiting:
                taken = math.ceil(rays.STEP_RAYS * shot.scene.device.effort / count)
                some, waiting = waiting[:taken], waiting[taken:]
                yield from self._light(some, shot, count, stride)

    def cache(self, tables: Sequence[tuple[Sequence[Light], int]]) -> rays.Cache:
        """Returns a table of bounce light for each pair of some lights and a count of bounces."""
        light = [self.filled(self.solve(lights, bounces)[1]) for lights, bounces in tables]
        return rays.Cache(self.transfer.patches.bsp.texels, np.array(light))

    def filled(self, light: Array) -> Array:
        """Returns a texel with the light and the radius for each of the BSP's patches. One without a surfel has a
        radius of zero, and the light of the others in its cell, or else of all."""
        patches = self.transfer.patches
        is_known, texels = (patches.column >= 0).reshape(-1, SIDES, 1), np.zeros((len(patches.column), 4))
        texels[patches.centres.number] = np.c_[light, patches.radius + 1e-20]
        by_cell, mean = texels.reshape(-1, SIDES, 4)[..., :3], 1e-3 * light.sum(0) / max(len(light), 1)
        by_cell += ~is_known * (by_cell.sum(1, keepdims=True) + mean) / (is_known.sum(1, keepdims=True) + 1e-3)
        return texels

    def solve(self, lights: Sequence[Light], bounces: int) -> tuple[Array, Array]:
        """Returns the direct light on a white surface at each patch, and the light that has bounced up to that often.
        Both are to bounce once more, which counts towards each light's own Max Bounces."""
        transfer, by_limit = self.transfer, dict[int, Array]()
        for light in filter(self._holds, lights):
            limit = min(light.max_bounces - 1, bounces)
            by_limit[limit] = by_limit.get(limit, 0) + self._lit[light.key][1] * np.array(light.color, np.float32)
        # The light that may bounce furthest goes in first, and is passed on once for each bounce.
        direct = bounced = np.zeros_like(transfer.tint)
        for depth in range(max(by_limit, default=0), 0, -1):
            direct = direct + by_limit.get(depth, 0)
            bounced = transfer.matrix @ ((direct + bounced) * transfer.tint)
        return direct + by_limit.get(0, 0), bounced

    def _holds(self, light: Light) -> bool:
        return light.key in self._lit and self._lit[light.key][0] == light.shape

    def _light(self, lights: list[Light], shot: rays.Shot, count: int, stride: int) -> Iterator[None]:
        device, sizes = shot.scene.device, np.bincount(self._patch)
        listed = rays.light_list(shot.scene, lights, shot.room)
        defines, inputs = shot.bvh.for_shader(shot.scene, *listed.roles)
        defines = defines + listed.defines
        yield from device.before_compiling("lib/screen_vert", SHADER, defines=defines)
        self._table = self._table or device.pool.table(self._texels(sizes))
        more: Inputs = {"surfels": self._table, "sampled": (count, stride)}
        total = count * len(lights) * (SKY_RAYS if lights[0].environment else 1)
        (target,) = run_list(device, SHADER, total, 1, defines, inputs | listed.inputs | more)
        device.spent += total / rays.STEP_RAYS
        found = read_list(target, total).reshape(len(lights), -1, count, 4).mean(1)
        for index, (light, values) in enumerate(zip(lights, found, strict=True)):
            patch = self._patch[index % stride :: stride][:count]
            sums = np.transpose([np.bincount(patch, values[:, channel], len(sizes)) for channel in range(3)])
            self._lit[light.key] = light, (sums * (stride / sizes[:, None])).astype(np.float32)
        yield

    def _texels(self, sizes: Array) -> Array:
        transfer, patch = self.transfer, self._patch
        surfels, rows = transfer.surfels[self._order], np.zeros((len(patch), 3, 4), np.float32)
        rows[:, 0, :3], rows[:, 0, 3] = surfels.position, transfer.surfel_ids[self._order]
        rows[:, 1, :3], rows[:, 1, 3] = surfels.normal, (transfer.patches.radius**2 / np.maximum(sizes, 16))[patch]
        # A patch's surfels take a run of the sequence, which covers a light evenly.
        rank = np.arange(len(patch)) - (sizes.cumsum() - sizes)[patch]
        rows[:, 2, :2] = (0.5 + (rank + 31 * transfer.patches.centres.number[patch])[:, None] * STEPS) % 1
        return rows.reshape(-1, 4)


def _sort(light: Light) -> tuple[int, bool, bool]:
    return max(light.kind, Kind.SUN), light.graph is not None, bool(light.receivers or light.blockers)
