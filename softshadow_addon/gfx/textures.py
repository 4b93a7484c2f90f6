"""Textures that go back to a pool when they are dropped, so that a frame allocates nothing."""

import math
import re
import weakref
from contextlib import suppress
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
    def __init__(self, handle: Any, size: Size, format: str, layers: int, nbytes: int) -> None:
        self.gpu, self.size, self.format, self.layers, self.nbytes = handle, size, format, layers, nbytes
        self.is_stored = False  # Something has written to it as an image.

    def read(self) -> Array:
        """Returns (height, width, channels), bottom row first. It waits for the GPU."""
        assert not self.is_stored, "`gpu` has no barrier between an image's stores and a read-back: read a copy"
        buffer = self.gpu.read()
        buffer.dimensions = math.prod(buffer.dimensions)  # Otherwise numpy gets the wrong strides.
        return np.array(buffer).reshape(self.size[1], self.size[0], -1)


class Pool:
    def __init__(self) -> None:
        self.used_bytes = 0
        self.peak_bytes = 0
        self.hard_limit = math.inf
        self._idle: list[tuple[Any, Any, int]] = []  # key, handle, bytes; oldest first

    @property
    def idle_bytes(self) -> int:
        return sum(nbytes for _, _, nbytes in self._idle)

    def take(self, size: Size, format: str, layers: int = 0) -> Texture:
        """Returns a texture whose content is undefined."""
        key = (size, format, layers)
        at = next((index for index, each in enumerate(self._idle) if each[0] == key), None)
        nbytes = size[0] * size[1] * max(layers, 1) * _texel_bytes(format)
        handle = self._create(size, format, layers, nbytes) if at is None else self._idle.pop(at)[1]
        return self._lend(Texture(handle, size, format, layers, nbytes), key)

    def upload(self, values: Array, format: str) -> Texture:
        """`values` is (height, width) or (height, width, channels)."""
        size = (values.shape[1], values.shape[0])
        nbytes = size[0] * size[1] * _texel_bytes(format)
        flat = np.ascontiguousarray(values, np.float32).ravel()
        handle = self._create(size, format, 0, nbytes, data=gpu.types.Buffer("FLOAT", len(flat), flat))
        return self._lend(Texture(handle, size, format, 0, nbytes), None)

    def table(self, values: Array, format: str = "RGBA32F") -> Texture:
        """A long list of texels, (n,) or (n, 4), folded into rows."""
        width = max(1, min(len(values), TABLE_WIDTH))
        padded = np.zeros((max(1, math.ceil(len(values) / width)) * width, *values.shape[1:]), np.float32)
        padded[: len(values)] = values
        return self.upload(padded.reshape(-1, width, *values.shape[1:]), format)

    def count(self, owner: object, nbytes: int) -> None:
        """Books memory that is not a texture's, for as long as `owner` lives."""
        self._make_room(nbytes)
        self._book(nbytes)
        weakref.finalize(owner, self._book, -nbytes).atexit = False

    def trim(self, keep: int = 0) -> None:
        while self._idle and self.idle_bytes > keep:
            self._idle.pop(0)

    def _book(self, nbytes: int) -> None:
        self.used_bytes += nbytes
        self.peak_bytes = max(self.peak_bytes, self.used_bytes)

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

    def _lend(self, texture: Texture, key: Any) -> Texture:
        self._book(texture.nbytes)
        weakref.finalize(texture, self._give_back, key, texture.gpu, texture.nbytes).atexit = False
        return texture

    def _give_back(self, key: Any, handle: Any, nbytes: int) -> None:
        self._book(-nbytes)
        if key is not None:
            self._idle.append((key, handle, nbytes))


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


def _texel_bytes(format: str) -> int:
    color = re.match(r"([RGBA]+)(\d+)", format)
    return len(color[1]) * int(color[2]) // 8 if color else 4
