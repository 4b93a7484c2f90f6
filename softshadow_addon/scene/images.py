"""Blender images as linear arrays of a bounded size."""

import math

import bpy
import numpy as np

from .snapshot import LUMINANCE, Array

BRIGHTEST = 1e12  # Far above any sun, and far enough below float32's range for sums.
STRIP_PIXELS = 1 << 20  # worked on at once, so that a 16K map is never copied a second time


def identity(image: bpy.types.Image) -> tuple[object, ...]:
    """Differs if the image names other pixels."""
    image = image.original
    return image.session_uid, image.filepath, image.source, image.colorspace_settings.name, tuple(image.size)


def is_missing(image: bpy.types.Image | None) -> bool:
    return image is None or 0 in image.original.size[:]


def read_image(image: bpy.types.Image, widest: int, channel: str = "RGB") -> Array:
    """(height, width, 3) for "RGB", (height, width) for "ALPHA" or "GREY": box-filtered to at most `widest`."""
    image = image.original
    width, height = image.size
    pixels = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    encoded = not image.is_float and image.colorspace_settings.name == "sRGB"

    factor = math.ceil(max(width, height) / widest)
    rows = max(1, STRIP_PIXELS // (width * factor)) * factor
    strips = [_shrink(_linear(pixels[y : y + rows], channel, encoded), factor) for y in range(0, height, rows)]
    return np.concatenate(strips).astype(np.float32)


def sanitised(values: Array) -> Array:
    """Negative, infinite and NaN texels become black."""
    return np.where(np.isfinite(values), values, 0).clip(0, BRIGHTEST)


def _linear(pixels: Array, channel: str, encoded: bool) -> Array:
    if channel == "ALPHA":
        return sanitised(pixels[..., 3]) if pixels.shape[2] == 4 else np.ones(pixels.shape[:2], np.float32)
    color = sanitised(pixels[..., :3] if pixels.shape[2] >= 3 else pixels[..., :1].repeat(3, 2))
    if encoded:
        color = np.where(color <= 0.04045, color / 12.92, ((color + 0.055) / 1.055) ** 2.4)
    return color @ LUMINANCE if channel == "GREY" else color


def _shrink(values: Array, factor: int) -> Array:
    if factor > 1:
        for axis in (0, 1):
            starts = np.arange(0, values.shape[axis], factor)
            counts = np.diff(starts, append=values.shape[axis]).astype(np.float32)
            values = np.add.reduceat(values, starts, axis) / counts.reshape(-1, *[1] * (values.ndim - 1 - axis))
    return values
