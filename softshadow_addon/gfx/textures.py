"""Textures that go back to a pool when they are dropped, so that a frame allocates nothing."""

import math
import re
import weakref
from contextlib import suppress
from functools import cache
from typing import Any

import gpu
import numpy as np

from ..constants import TABLE_WIDTH
from ..errors import OutOfMemory
from ..scene.snapshot import Array

DEPTH = "DEPTH_COMPONENT32F"
LARGEST = {"RGBA16F": 6e4, "RGBA32F": 3e38}  # Each format holds no larger value.
MOST_ROWS = 16384  # Every GPU that Blender supports allows a texture this high.
IDLE_BYTES = 96 << 20  # Dropped textures are kept for reuse, until all together pass the peak in use by this much.
CHECKED_BYTES = 16 << 20  # Making a texture of this size waits for the GPU, to see that it got its memory.

Size = tuple[int, int]


class Texture:
    def __init__(
        self,
        handle: Any,
        size: Size,
        format: str,
        layers: int,
        nbytes: int,
        pool: "Pool | None" = None,
        key: Any = None,
    ) -> None:
        """When it is dropped, the `pool` gets its bytes back, and with a `key` the handle too."""
        self.gpu, self.size, self.format, self.layers, self.nbytes = handle, size, format, layers, nbytes
        self.is_stored = False  # Something has written to it as an image.
        self._pool, self._key = pool, key

    def __del__(self) -> None:
        if self._pool:
            self._pool.give_back(self._key, self.gpu, self.nbytes)

    def read(self) -> Array:
        """Returns (height, width, channels), bottom row first. It waits for the GPU."""
        assert not self.is_stored, "`gpu` has no barrier between an image's stores and a read-back: read a copy"
        buffer = self.gpu.read()
        buffer.dimensions = math.prod(buffer.dimensions)  # Otherwise numpy gets the wrong strides.
        return np.asarray(buffer).reshape(self.size[1], self.size[0], -1)


class Pool:
    def __init__(self) -> None:
        self.used_bytes = 0
        self.peak_bytes = 0
        self.hard_limit = math.inf
        self.idle_bytes = 0
        self._idle: dict[Any, list[Any]] = {}  # It has the dropped handles of each kind, the last one last.
        self._by_age: dict[int, tuple[Any, int]] = {}  # It has their kinds and bytes by their ids, the oldest first.

    def take(self, size: Size, format: str, layers: int = 0) -> Texture:
        """Returns a texture whose content is undefined."""
        if idle := self._idle.get(key := (size, format, layers)):
            _, nbytes = self._by_age.pop(id(handle := idle.pop()))
            self.idle_bytes -= nbytes
        else:
            nbytes = size[0] * size[1] * max(layers, 1) * _texel_bytes(format)
            handle = self._create(size, format, layers, nbytes)
        self._book(nbytes)
        return Texture(handle, size, format, layers, nbytes, self, key)

    def upload(self, values: Array, format: str) -> Texture:
        """`values` is (height, width) or (height, width, channels)."""
        size = (values.shape[1], values.shape[0])
        nbytes = size[0] * size[1] * _texel_bytes(format)
        flat = np.ascontiguousarray(values, np.float32).ravel()
        handle = self._create(size, format, 0, nbytes, data=gpu.types.Buffer("FLOAT", len(flat), flat))
        self._book(nbytes)
        return Texture(handle, size, format, 0, nbytes, self)

    def table(self, values: Array, format: str = "RGBA32F") -> Texture:
        """A long list of texels, (n,) or (n, 4), folded into rows."""
        width = max(1, min(len(values), TABLE_WIDTH))
        if len(values) == width:
            return self.upload(values[None], format)
        padded = np.zeros((max(1, math.ceil(len(values) / width)) * width, *values.shape[1:]), np.float32)
        padded[: len(values)] = values
        return self.upload(padded.reshape(-1, width, *values.shape[1:]), format)

    def count(self, owner: object, nbytes: int) -> None:
        """Books memory that is not a texture's, for as long as `owner` lives."""
        self._make_room(nbytes)
        self._book(nbytes)
        weakref.finalize(owner, self._book, -nbytes).atexit = False

    def trim(self, keep: int = 0) -> None:
        while self._by_age and self.idle_bytes > keep:
            key, nbytes = self._by_age.pop(next(iter(self._by_age)))
            self.idle_bytes -= nbytes
            del self._idle[key][0]
            if not self._idle[key]:
                del self._idle[key]

    def back_off(self) -> None:
        """Call it after memory ran out. Idle textures may fill up to the peak, which has just proved too much."""
        self.trim()
        self.peak_bytes = 0

    def give_back(self, key: Any, handle: Any, nbytes: int) -> None:
        self.used_bytes -= nbytes
        if key is not None:
            self._idle.setdefault(key, []).append(handle)
            self._by_age[id(handle)] = key, nbytes
            self.idle_bytes += nbytes

    def _book(self, nbytes: int) -> None:
        self.used_bytes += nbytes
        if self.used_bytes > self.peak_bytes:
            self.peak_bytes = self.used_bytes

    def _make_room(self, nbytes: int) -> None:
        spare = self.hard_limit - self.used_bytes - nbytes
        if spare < 0:
            raise OutOfMemory(
                f"Out of GPU memory: this needs more than the budget of {self.hard_limit / 2**20:.0f} MB. "
                "Raise the budget, or lower the resolution"
            )
        self.trim(int(min(spare, IDLE_BYTES + max(self.peak_bytes - self.used_bytes - nbytes, 0))))

    def _create(self, size: Size, format: str, layers: int, nbytes: int, **data: Any) -> Any:
        self._make_room(nbytes)
        with suppress(RuntimeError, MemoryError):
            handle = gpu.types.GPUTexture(size, layers=layers, format=format, **data)
            if nbytes < CHECKED_BYTES or _has_memory(handle, format):
                return handle
        raise OutOfMemory(f"Out of GPU memory for a {size[0]}x{size[1]} texture: lower the resolution")


def _has_memory(handle: Any, format: str) -> bool:
    """Blender does not look at OpenGL's errors, but reading a texel that has no memory leaves the buffer as it was."""
    if gpu.platform.backend_type_get() != "OPENGL":
        return True
    kind, mark = "UINT" if format.endswith("UI") else "FLOAT", 12_345_677
    texel = gpu.types.Buffer(kind, 1, [mark])
    target = gpu.types.GPUFrameBuffer(**{"depth_slot" if format == DEPTH else "color_slots": handle})
    with target.bind():
        if format == DEPTH:
            target.read_depth(0, 0, 1, 1, data=texel)
        else:
            target.read_color(0, 0, 1, 1, 1, 0, kind, data=texel)
    return bool(texel[0] != mark)


@cache
def _texel_bytes(format: str) -> int:
    color = re.match(r"([RGBA]+)(\d+)", format)
    return len(color[1]) * int(color[2]) // 8 if color else 4
