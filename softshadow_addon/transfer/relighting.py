"""Lights a transfer's patches. Each light's share is kept at a colour of one, so only a light that moves casts rays."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import gpu
import numpy as np

from .. import rays
from ..constants import SKY_RAYS
from ..gfx.device import Device
from ..gfx.emitters import is_dark
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Flag, Kind, Light, LightKey
from .links import Transfer
from .lists import run_list

SHADER = "transfer/relight_frag"
WHOLE_LIGHTS = 4  # Where more lights than this are lit at once, they share the rays of this many,
FEWEST_SURFELS = 512  # but each gets this many.
SURFEL_TEXELS = 3
STEPS = np.array([0.7548776662466927, 0.5698402909980532])  # They make Roberts' R2 sequence.


class Relighter:
    def __init__(self, device: Device, transfer: Transfer) -> None:
        self.device, self.transfer = device, transfer
        self.version = 0  # It grows whenever a light is lit again.
        self._surfels = device.pool.table(_texels(transfer))
        self._lit = device.black  # Each light has a row of it, with its light on each patch.
        self._rows: dict[LightKey, int] = {}
        self._shapes: dict[LightKey, Light] = {}  # The rows are right for these.

    def relight(self, lights: Sequence[Light], shot: rays.Shot) -> Iterator[None]:
        """Takes short steps, which light the patches with each light whose shape is new."""
        shining = [x for x in lights if any(x.color) and x.rays & Flag.DIFFUSE.value and not is_dark(shot.scene, x)]
        if any(light.key not in self._rows for light in shining):
            self._make_rows(shining)
        stale = sorted((x.shape for x in shining if not self._holds(x)), key=lambda x: self._rows[x.key])
        surfels = len(self.transfer.surfels)
        stride = max(min(math.ceil(len(stale) / WHOLE_LIGHTS), surfels // FEWEST_SURFELS), 1)
        count = surfels // stride
        # Lights of one sort share a shader, and those whose rows follow one another share a pass.
        runs = groupby(enumerate(stale), lambda x: (_sort(x[1]), self._rows[x[1].key] - x[0]))
        for _, run in runs if count else ():
            waiting = [light for _, light in run]
            while waiting:
                taken = math.ceil(rays.STEP_RAYS * self.device.effort / count)
                some, waiting = waiting[:taken], waiting[taken:]
                yield from self._light(some, shot, count, stride)

    def summed(self, lights: Sequence[Light]) -> Texture:
        """Returns the list of the patches' direct light on a white surface."""
        colors = [(*light.color, self._rows[light.key]) for light in lights if self._holds(light)]
        table = self.device.pool.table(np.array(colors)) if colors else self.device.black
        inputs = {"lit": self._lit, "colors": table, "light_count": len(colors)}
        return run_list(self.device, "transfer/sum_frag", self.transfer.patches.count, 1, (), inputs)[0]

    def _holds(self, light: Light) -> bool:
        return self._shapes.get(light.key) == light.shape

    def _make_rows(self, lights: Sequence[Light]) -> None:
        new = sorted((light for light in lights if light.key not in self._rows), key=_sort)
        if self._lit is self.device.black or len(self._rows) + len(new) > self._lit.size[1]:
            new, self._rows, self._shapes = sorted(lights, key=_sort), {}, {}
            self._lit = self.device.pool.take((self.transfer.patches.count, len(lights) + 8), "RGBA32F")
        self._rows |= {light.key: row for row, light in enumerate(new, len(self._rows))}

    def _light(self, lights: list[Light], shot: rays.Shot, count: int, stride: int) -> Iterator[None]:
        device, listed = self.device, rays.light_list(shot.scene, lights, shot.room)
        defines, inputs = shot.bvh.for_shader(shot.scene, *listed.roles)
        defines = defines + listed.defines
        yield from device.before_compiling("lib/screen_vert", SHADER, defines=defines)
        more: Inputs = {"surfels": self._surfels, "sampled": (count, stride)}
        each, row = SKY_RAYS if lights[0].environment else 1, self._rows[lights[0].key]
        total = count * len(lights) * each
        (found,) = run_list(device, SHADER, total, 1, defines, inputs | listed.inputs | more)
        device.counts["rays"] += total
        device.spent += total / rays.STEP_RAYS
        with device.drawing_to(self._lit):
            gpu.state.viewport_set(0, row, self._lit.size[0], len(lights))
            layout = row, SURFEL_TEXELS * len(self.transfer.surfels), each, 0
            device.cover("transfer/average_frag", found=found, layout=layout, **more)
        self._shapes |= {light.key: light for light in lights}
        self.version += 1
        yield


def _texels(transfer: Transfer) -> Array:
    """Lists the surfels by patch, as neighbours' shadow rays are quicker together. Each patch's run of them follows."""
    order = np.argsort(transfer.surfel_patch, kind="stable")
    patch, sizes = transfer.surfel_patch[order], np.bincount(transfer.surfel_patch)
    surfels, rows = transfer.surfels[order], np.zeros((len(patch), SURFEL_TEXELS, 4), np.float32)
    rows[:, 0, :3], rows[:, 0, 3] = surfels.position, transfer.surfel_ids[order]
    rows[:, 1, :3], rows[:, 1, 3] = surfels.normal, (transfer.patches.radius**2 / np.maximum(sizes, 16))[patch]
    # A patch's surfels take a run of the sequence, which covers a light evenly.
    firsts = sizes.cumsum() - sizes
    rank = np.arange(len(patch)) - firsts[patch]
    rows[:, 2, :2] = (0.5 + (rank + 31 * transfer.patches.centres.number[patch])[:, None] * STEPS) % 1
    return np.r_[rows.reshape(-1, 4), np.c_[firsts, sizes, np.zeros((len(sizes), 2))]]


def _sort(light: Light) -> tuple[int, bool, bool]:
    return max(light.kind, Kind.SUN), light.graph is not None, bool(light.receivers or light.blockers)
