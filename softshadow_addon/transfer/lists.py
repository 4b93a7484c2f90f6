"""Runs a fragment shader over a list. glsl/transfer/list_lib.glsl has the layout."""

import math
from collections.abc import Iterable

from ..constants import LIST_WIDTH
from ..gfx.device import Device
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array


def new_list(device: Device, count: int) -> Texture:
    return device.pool.take((LIST_WIDTH, 4 * math.ceil(count / (4 * LIST_WIDTH))), "RGBA32F")


def run_list(
    device: Device, name: str, count: int, outputs: int, defines: Iterable[str], inputs: Inputs
) -> list[Texture]:
    with device.drawing_to(*(targets := [new_list(device, count) for _ in range(outputs)])):
        device.cover(name, defines, count=count, **inputs)
    return targets


def read_list(texture: Texture, count: int) -> Array:
    """Returns (count, 4). It waits for the GPU."""
    return texture.read().reshape(-1, 4, LIST_WIDTH // 4, 4, 4).transpose(0, 2, 1, 3, 4).reshape(-1, 4)[:count]
