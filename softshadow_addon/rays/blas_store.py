"""The meshes' BVHs in one texture. New ones are appended, so an edit uploads one mesh's alone."""

import math
from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

import gpu
import numpy as np

from ..bvh.packing import Blas
from ..constants import TABLE_WIDTH
from ..gfx.device import Device
from ..gfx.textures import MOST_ROWS

SPARE, SPARE_ROWS = 1.2, 4  # room for edits
STRIP_ROWS = 256  # uploaded in one step


def rows_for(bvhs: Sequence[Blas]) -> int:
    return math.ceil(sum(len(bvh.texels) for bvh in bvhs) / TABLE_WIDTH)


class BlasStore:
    def __init__(self, device: Device, rows: int) -> None:
        self._device, self._used = device, 0
        self.texture = device.pool.take((TABLE_WIDTH, min(math.ceil(SPARE * rows) + SPARE_ROWS, MOST_ROWS)), "RGBA32F")
        self.starts: WeakKeyDictionary[Blas, int] = WeakKeyDictionary()

    def lacking(self, bvhs: Sequence[Blas]) -> list[Blas]:
        return [bvh for bvh in bvhs if bvh not in self.starts]

    def has_room(self, bvhs: Sequence[Blas]) -> bool:
        return self._used + rows_for(self.lacking(bvhs)) <= self.texture.size[1]

    def add(self, bvhs: Sequence[Blas]) -> Iterator[None]:
        """Uploads them in short steps. If those are broken off, the room is lost but nothing is wrong."""
        new, first = self.lacking(bvhs), self._used
        self._used += rows_for(new)
        starts = np.cumsum([0, *(len(bvh.texels) for bvh in new)])
        for low in range(0, starts[-1], strip := STRIP_ROWS * TABLE_WIDTH):
            if low:
                yield
            inside = np.flatnonzero((starts[:-1] < low + strip) & (starts[1:] > low))
            pieces = [new[each].texels[max(low - starts[each], 0) : low + strip - starts[each]] for each in inside]
            source, row = self._device.pool.table(np.concatenate(pieces)), first + low // TABLE_WIDTH
            with self._device.drawing_to(self.texture):
                gpu.state.viewport_set(0, row, *source.size)
                self._device.cover("lib/place_frag", source=source, corner=(0, row))
        self.starts.update(zip(new, (first * TABLE_WIDTH + starts).tolist(), strict=False))
