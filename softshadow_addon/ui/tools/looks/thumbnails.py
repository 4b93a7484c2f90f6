"""The small picture of each look."""

import base64
from typing import Any

import bpy
import bpy.utils.previews
import numpy as np

from ....scene import color
from ....scene.color_spaces import srgb
from ....scene.images import shrunk
from ... import viewport
from ...viewport import switch

SIDE = 64  # A thumbnail is a square of this many pixels, as sRGB bytes in base64 with the bottom row first.
_icons: list[Any] = []


def icon_of(thumbnail: str) -> int:
    """Returns zero, which is no icon, for one that is empty or damaged."""
    if (icon := _icons[0].get(key := str(hash(thumbnail)))) is None:
        try:
            pixels = np.frombuffer(base64.b64decode(thumbnail), np.uint8).reshape(SIDE, SIDE, 3)
        except ValueError:
            return 0
        icon = _icons[0].new(key)
        icon.image_size = SIDE, SIDE
        icon.image_pixels_float.foreach_set(color.with_alpha(pixels / 255).ravel())
    return int(icon.icon_id)


def thumbnail_of(context: bpy.types.Context) -> str:
    """It is the middle of the preview, if that shows light."""
    preview = viewport.preview_of(context)
    picture = preview.read_picture() if preview and switch.display(context) != "SHADOWS" else None
    if picture is None or (factor := min(picture.shape[:2]) // SIDE) == 0:
        return ""
    y, x = ((side - factor * SIDE) // 2 for side in picture.shape[:2])
    small = shrunk(picture[y:, x:][: factor * SIDE, : factor * SIDE, :3], factor)
    return base64.b64encode((255 * srgb(small.clip(0, 1))).round().astype(np.uint8).tobytes()).decode()


def register() -> None:
    _icons.append(bpy.utils.previews.new())


def unregister() -> None:
    while _icons:
        bpy.utils.previews.remove(_icons.pop())
