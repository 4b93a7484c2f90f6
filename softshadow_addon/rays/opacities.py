"""The sheer surfaces of a scene as one table and one atlas, as a ray may meet any of them."""

import math
from collections.abc import Sequence

import numpy as np

from ..geometry.shelves import pack
from ..gfx.device import Device
from ..gfx.meshes import opacity_rows
from ..gfx.program import Inputs
from ..scene.snapshot import Opacity
from .store import MOST_ROWS

TEXEL_BYTES = 2


def atlas_size(opacities: Sequence[Opacity]) -> tuple[int, int]:
    images = {id(each.cutout.values): each.cutout.values for each in opacities if each.cutout}
    return pack([image.shape[::-1] for image in images.values()], MOST_ROWS)[1]


def upload(device: Device, opacities: Sequence[Opacity]) -> tuple[list[str], Inputs]:
    """The defines and the inputs of glsl/rays/sheer_lib.glsl."""
    if all(each.solid for each in opacities):
        return [], {}
    images = {id(each.cutout.values): each.cutout.values for each in opacities if each.cutout}
    corners, size = pack([image.shape[::-1] for image in images.values()], MOST_ROWS)
    tiles = {key: (*corner, *images[key].shape[::-1]) for key, corner in zip(images, corners, strict=True)}
    rows = [[*opacity_rows(each), tiles[id(each.cutout.values)] if each.cutout else (0, 0, 1, 1)] for each in opacities]
    table = device.pool.table(np.reshape(rows, (-1, 4)))
    if not math.prod(size):
        return ["SHEER"], {"opacities": table}
    atlas = np.zeros(size[::-1], np.float32)
    for key, (x, y, width, height) in tiles.items():
        atlas[y : y + height, x : x + width] = images[key]
    return ["SHEER", "CUTOUT"], {"opacities": table, "cutouts": device.pool.upload(atlas, "R16F")}
