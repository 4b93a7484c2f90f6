"""Blender's images and IES profiles as linear arrays of a bounded size."""

import math
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import bpy
import numpy as np

from . import ies, working_space
from .color import with_alpha
from .color_spaces import bytes_converted, describe, is_plain_srgb
from .node_graph import ImageTexture
from .snapshot import Array

BRIGHTEST = 1e12  # Far above any sun, and far enough below float32's range for sums.
STRIP_PIXELS = 1 << 20  # worked on at once, so that a 16K map is never copied a second time
WIDEST = 8192  # A texture has at most this many texels a side, which leaves room in the atlas for its mipmaps.
BLOCKY = 128  # In an image with fewer texels a side, linear interpolation can be told from cubic.
LARGEST_IES = 16 << 20  # bytes


class MissingImage(Exception):
    """The message names it."""


def identity(image: bpy.types.Image) -> tuple[object, ...]:
    """Differs if the image names other pixels."""
    image = image.original
    spaces = image.colorspace_settings.name, working_space.name()
    return image.session_uid, image.filepath, image.source, *spaces, tuple(image.size)


def is_missing(image: bpy.types.Image | None) -> bool:
    return image is None or 0 in image.original.size[:]


def left_out_of(image: bpy.types.Image, interpolation: str) -> Iterator[str]:
    """Yields what a texture of this image lacks."""
    side = max(image.size)
    if side > WIDEST:
        yield f"detail finer than {WIDEST} texels across the image {image.name}"
    if 0 < side < BLOCKY and interpolation in ("Cubic", "Smart"):
        yield f"the cubic interpolation of the image {image.name}"


def read_image(image: bpy.types.Image, widest: int) -> Array:
    """Returns (height, width, 3), box-filtered to a width of at most `widest`."""
    image = image.original
    return _read(image, widest, lambda pixels: sanitised(_linear(image, _rgba(pixels))[..., :3]))


class ImageCache:
    """Keeps what it has read for as long as a graph uses it, or until it is told that images have changed."""

    def __init__(self) -> None:
        self._known: WeakValueDictionary[Any, ImageTexture] = WeakValueDictionary()
        self._doubted: WeakValueDictionary[Any, ImageTexture] = WeakValueDictionary()  # They may come out the same.
        self._brightest: WeakKeyDictionary[ImageTexture, float] = WeakKeyDictionary()

    def forget(self, uid: int | None = None) -> None:
        """Forgets one image, or all."""
        for key in [key for key in self._known if uid in (None, key[0]) and key[0] != "ies"]:
            self._doubted[key] = self._known.pop(key)

    def read(
        self, image: bpy.types.Image | None, user: bpy.types.ImageUser, uses_alpha: bool, now: Callable[[], float]
    ) -> dict[int, ImageTexture]:
        """Returns the textures by UDIM tile. As in Cycles, colour is multiplied by alpha unless that is used too.

        `now` gives the scene's frame.
        """
        if image is None:
            raise MissingImage("an Image Texture with no image")
        image, found = image.original, {}
        if image.source == "MOVIE":
            raise MissingImage(f"the movie {image.name}")
        frame = _frame(user, int(now())) if image.source == "SEQUENCE" else 0
        for tile in [each.number for each in image.tiles] if image.source == "TILED" else [1001]:
            key = (*identity(image), image.alpha_mode, tile, frame, uses_alpha)
            if (picture := self._known.get(key)) is None:
                with _opened(image, tile, frame) as opened:
                    texels = _read(opened, WIDEST, partial(_as_cycles_reads, opened, image, uses_alpha))
                    picture = ImageTexture(
                        image.name, texels.clip(-6e4, 6e4, out=texels).astype(np.float16), _is_encoded(opened)
                    )
                old = self._doubted.pop(key, None)
                picture = self._known[key] = old if old and np.array_equal(old.texels, picture.texels) else picture
            found[tile] = picture
        return found

    def read_ies(self, node: bpy.types.Node, library: Any) -> tuple[ImageTexture, float]:
        """Returns a table that is at most 1, and what to multiply it by. An inlined node's path is from `library`."""
        name = node.filepath if node.mode == "EXTERNAL" else node.ies.name if node.ies else ""
        try:
            if node.mode == "EXTERNAL":
                with open(bpy.path.abspath(name, library=node.id_data.library or library), "rb") as file:
                    content = file.read(LARGEST_IES)
            else:
                content = node.ies.original.as_string().encode(errors="replace") if node.ies else b""
            if (picture := self._known.get(key := ("ies", content))) is None:
                values = ies.table(ies.parse(content), bpy.app.version < (5, 0))
                texels = (values / (values.max() or 1)).astype(np.float16)[..., None].repeat(4, 2)
                picture = self._known[key] = ImageTexture(name, texels)
                self._brightest[picture] = float(values.max())
        except (OSError, ies.BadIes) as error:
            raise MissingImage(f"the IES profile '{name}' ({getattr(error, 'strerror', error)})") from None
        return picture, self._brightest[picture]


def _frame(user: bpy.types.ImageUser, frame: int) -> int:
    frame, length = frame - user.frame_start + 1, max(user.frame_duration, 1)
    return int(user.frame_offset + ((frame - 1) % length + 1 if user.use_cyclic else min(max(frame, 0), length)))


@contextmanager
def _opened(image: bpy.types.Image, tile: int, frame: int) -> Iterator[bpy.types.Image]:
    """Blender hands out only the first tile or frame, so the others are loaded apart from the user's file."""
    missing = MissingImage(f"the missing or broken image '{image.filepath or image.name}'")
    if image.source not in ("TILED", "SEQUENCE") or (tile == 1001 and not image.filepath):
        if is_missing(image):
            raise missing
        yield image
        return
    with bpy.data.temp_data() as data, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(bpy.path.abspath(image.filepath_raw, library=image.library))
        name = path.name.replace("<UDIM>", str(tile))
        name = name.replace("<UVTILE>", f"u{(tile - 1001) % 10 + 1}_v{(tile - 1001) // 10 + 1}")
        if image.source == "SEQUENCE":
            name = re.sub(r"\d+(?=\D*$)", lambda found: str(frame).zfill(len(found[0])), path.stem) + path.suffix
        path = path.parent / name
        if packed := next((each for each in image.packed_files if each.tile_number == tile), None):
            (path := Path(folder, f"tile{path.suffix}")).write_bytes(packed.packed_file.data)
        try:
            loaded = data.images.load(str(path))
        except RuntimeError:
            raise missing from None
        describe(loaded, image.colorspace_settings.name, image.alpha_mode)
        if 0 in loaded.size[:]:
            raise missing
        yield loaded


def _as_cycles_reads(opened: bpy.types.Image, image: bpy.types.Image, uses_alpha: bool, pixels: Array) -> Array:
    """Blender holds bytes with straight alpha, and floats premultiplied. It changes the `pixels`."""
    pixels = np.nan_to_num(_rgba(pixels), posinf=0, neginf=0) if opened.is_float else _rgba(pixels)
    pixels = pixels if _is_encoded(opened) else _linear(opened, pixels)
    color, alpha = pixels[..., :3], pixels[..., 3:]
    if image.alpha_mode == "NONE":
        alpha[:] = 1
    elif image.alpha_mode != "CHANNEL_PACKED" and not image.colorspace_settings.is_data and (alpha != 1).any():
        if opened.is_float and uses_alpha:
            color /= np.where(alpha > 0, alpha, 1)
        elif not opened.is_float and not uses_alpha:
            color *= alpha
    return pixels


def _read(image: bpy.types.Image, widest: int, convert: Callable[[Array], Array]) -> Array:
    width, height = image.size
    pixels = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    factor = math.ceil(max(width, height) / widest)
    rows = max(1, STRIP_PIXELS // (width * factor)) * factor
    strips = [shrunk(convert(pixels[y : y + rows]), factor) for y in range(0, height, rows)]
    return np.concatenate(strips, dtype=np.float32)


def sanitised(values: Array) -> Array:
    """Negative, infinite and NaN texels become black."""
    if values.size and values.min() >= 0 and values.max() <= BRIGHTEST:
        return values
    return np.where(np.isfinite(values), values, 0).clip(0, BRIGHTEST)


def _stored_space(image: bpy.types.Image) -> str:
    """Returns the space that an image's pixels are still to be converted from. Blender hands out floats converted."""
    return "" if image.is_float or image.colorspace_settings.is_data else str(image.colorspace_settings.name)


def _is_encoded(image: bpy.types.Image) -> bool:
    """Cycles keeps such an image in sRGB, and converts any other as it loads it."""
    return bool(space := _stored_space(image)) and is_plain_srgb(space)


def _rgba(pixels: Array) -> Array:
    return pixels if pixels.shape[2] == 4 else with_alpha(pixels if pixels.shape[2] == 3 else pixels[..., 0])


def _linear(image: bpy.types.Image, pixels: Array) -> Array:
    """It changes the `pixels`, which are RGBA."""
    if space := _stored_space(image):
        pixels[..., :3] = bytes_converted(pixels[..., :3], space)
    return pixels


def shrunk(values: Array, factor: int) -> Array:
    if factor > 1:
        for axis in (0, 1):
            starts = np.arange(0, values.shape[axis], factor)
            counts = np.diff(starts, append=values.shape[axis]).astype(np.float32)
            values = np.add.reduceat(values, starts, axis) / counts.reshape(-1, *[1] * (values.ndim - 1 - axis))
    return values
