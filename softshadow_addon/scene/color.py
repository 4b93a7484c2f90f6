"""Picture files and the view transform, both through Blender, in data blocks that the open file never sees."""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np

from ..constants import VIEW_STOPS, VIEW_TOE
from . import working_space
from .color_spaces import in_rec709, srgb
from .snapshot import Array

TABLE_SIZE = 57  # The view transform's table has this many values along each axis.
_VIEW = ("view_transform", "look", "gamma", "use_white_balance", "white_balance_temperature", "white_balance_tint")


class Look(NamedTuple):
    """All of a scene's colour management but its exposure, which is only a factor."""

    display: str
    settings: tuple[tuple[str, Any], ...]
    curves: Any
    is_emulated: bool  # A viewport shows what that display would, and not the values that it would be sent.
    working_space: str


def look_of(scene: bpy.types.Scene) -> Look:
    view, display, curves = scene.view_settings, scene.display_settings, None
    if view.use_curve_mapping:
        mapping = view.curve_mapping
        points = tuple(tuple((*point.location, point.handle_type) for point in each.points) for each in mapping.curves)
        curves = (mapping.black_level[:], mapping.white_level[:], points)
    settings = tuple((name, getattr(view, name)) for name in _VIEW if hasattr(view, name))
    is_emulated = getattr(display, "emulation", "OFF") != "OFF" and getattr(view, "support_emulation", False)
    return Look(display.display_device, settings, curves, is_emulated, working_space.name())


def exceeds_srgb(scene: bpy.types.Scene) -> bool:
    """Tells if a viewport may show more than its overlays can, which hold sRGB in 8 bits."""
    look = look_of(scene)
    is_narrow = any(name in look.display for name in ("sRGB", "1886", "709"))
    return look.is_emulated and (not is_narrow or getattr(scene.view_settings, "is_hdr", False))


def _apply(look: Look, scene: bpy.types.Scene) -> None:
    view = scene.view_settings
    scene.display_settings.display_device, curves = look.display, look.curves
    for name, value in look.settings:
        setattr(view, name, value)
    if curves:
        view.use_curve_mapping = True
        view.curve_mapping.black_level, view.curve_mapping.white_level, points = curves
        for curve, wanted in zip(view.curve_mapping.curves, points, strict=True):
            for x, y, _ in wanted[1:-1]:
                curve.points.new(x, y)
            for point, (x, y, handle) in zip(curve.points, wanted, strict=True):
                point.location, point.handle_type = (x, y), handle
        view.curve_mapping.update()


def with_alpha(pixels: Array) -> Array:
    """Grey, RGB or RGBA as RGBA."""
    rgba = np.ones((*pixels.shape[:2], 4), np.float32)
    rgba[..., : 3 if pixels.ndim == 2 else pixels.shape[2]] = np.atleast_3d(pixels)
    return rgba


def save_picture(path: Path, pixels: Array, look: Look | None = None, depth: str = "8") -> None:
    """A linear EXR or a PNG, by the path's suffix. The top row comes first.

    Without a `look` the values are stored as they are, which names no transform that a studio's OCIO might lack.
    """
    with bpy.data.temp_data() as data:
        if look is None and path.suffix != ".exr":
            image = data.images.new("Picture", pixels.shape[1], pixels.shape[0], alpha=False)
            image.pixels.foreach_set(with_alpha(pixels[::-1]).ravel())
            image.save(filepath=str(path))
            return
        scene = data.scenes.new("Picture")
        if look:
            _apply(look, scene)
        scene.render.dither_intensity, settings = 0, scene.render.image_settings
        settings.file_format, settings.color_depth = ("OPEN_EXR", "32") if path.suffix == ".exr" else ("PNG", depth)
        settings.color_mode = "RGBA" if pixels.shape[2:] == (4,) else "RGB"
        image = data.images.new("Picture", pixels.shape[1], pixels.shape[0], alpha=True, float_buffer=True)
        image.pixels.foreach_set(with_alpha(pixels[::-1]).ravel())
        image.save_render(str(path), scene=scene)


def load_picture(path: Path, display: str = "") -> Array:
    """Returns (height, width, 4), top row first: as stored, or the light that a `display` gives for that."""
    with bpy.data.temp_data() as data:
        image = data.images.load(str(path))
        if display:
            with suppress(TypeError):  # No colour space has the display's name, so the file's own tag must do.
                image.colorspace_settings.name = display
        else:
            image.colorspace_settings.is_data = True
        pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
    return pixels[::-1]


def table_lattice() -> Array:
    """Returns the colours that a view transform's table is of: green by row, and blue * size + red by column."""
    axis = VIEW_TOE * (2 ** np.linspace(0, VIEW_STOPS, TABLE_SIZE) - 1)
    green, blue, red = np.meshgrid(axis, axis, axis, indexing="ij")
    return np.stack([red, green, blue], -1).reshape(TABLE_SIZE, -1, 3)


def view_table(look: Look) -> Array:
    """Returns the sRGB values that a viewport shows for each colour of the lattice."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        save_picture(path := Path(folder, "table.png"), table_lattice(), look, "16")
        if not look.is_emulated:
            return load_picture(path)
        return with_alpha(srgb(in_rec709(load_picture(path, look.display)[..., :3]).clip(0, 1)))
