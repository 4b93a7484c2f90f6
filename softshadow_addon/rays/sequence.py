"""Where on a light each pixel aims each of its rays. It is the same in every run."""

from functools import lru_cache

import numpy as np

from ..constants import PERIOD_BITS, SAMPLE_PERIOD
from ..geometry.cells import sobol
from ..gfx.device import Device
from ..gfx.textures import Texture
from ..scene.snapshot import Array


def points_texture(device: Device, count: int) -> Texture:
    return device.share(("points", count), lambda: device.pool.upload(points(count), "RG32F"))


@lru_cache(4)
def points(count: int) -> Array:
    """Returns (SAMPLE_PERIOD², count, 2) points, by pixel. `count` is a power of two.

    Sobol's first dimension picks the pixel and the next two the point. So the first 2^k points of a pixel stratify the
    light, and so do those of every aligned square of 2, 4, 8 or 16 pixels together: averaging one is like more rays.
    """
    y, x = np.divmod(np.arange(SAMPLE_PERIOD**2, dtype=np.int64), SAMPLE_PERIOD)
    last = PERIOD_BITS - 1
    slot = sum((x >> last - bit & 1) << 2 * bit | (y >> last - bit & 1) << 2 * bit + 1 for bit in range(PERIOD_BITS))
    table = sobol(SAMPLE_PERIOD**2 * count, 1).reshape(count, SAMPLE_PERIOD**2, 2).transpose(1, 0, 2)[slot]

    # Within each doubling the order is free. Sorted along a curve, neighbours' rays go the same way at the same time.
    u, v = (table * 256).astype(np.int64).transpose(2, 0, 1)
    along = sum((u >> bit & 1) << 2 * bit | (v >> bit & 1) << 2 * bit + 1 for bit in range(8))
    doubling = np.ceil(np.log2(np.arange(count, dtype=np.int64) + 1)).astype(np.int64)
    return np.take_along_axis(table, np.argsort(doubling << 16 | along, 1)[..., None], 1)
