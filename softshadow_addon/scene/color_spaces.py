"""Converts an image's values into the working space. Blender does that itself, so every OCIO config is followed."""

import tempfile
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np

from . import working_space
from .exr import write_rgb
from .snapshot import Array

FIT_ERROR = 2e-3  # A curve and a matrix stand for a conversion that they miss by less than this.


class _Fit(NamedTuple):
    """A colour space that is a matrix away from the working space, after the sRGB curve or after none."""

    is_encoded: bool
    matrix: Array | None  # A row of linear values is multiplied by it. It is None for the identity.


class ReadOnly(Exception):
    """Blender lets nothing be set while a render engine draws, not even on an image that is no part of the file."""


def describe(image: bpy.types.Image, space: str, alpha_mode: str = "STRAIGHT") -> None:
    """Tells Blender what the file of a temporary image holds."""
    try:
        image.colorspace_settings.name, image.alpha_mode = space, alpha_mode
    except AttributeError:
        raise ReadOnly from None


def srgb(linear: Array) -> Array:
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear.clip(0) ** (1 / 2.4) - 0.055)


def srgb_decoded(values: Array) -> Array:
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def in_rec709(colors: Array) -> Array:
    """Returns colours of the working space in linear Rec. 709."""
    converted: Array = colors @ np.linalg.inv(working_space.from_rec709())
    return converted


def is_plain_srgb(space: str) -> bool:
    """Tells if the sRGB curve is all that sets a space apart from the working space."""
    fit = _fitted(space, working_space.name())
    return fit is not None and fit.is_encoded and fit.matrix is None


def bytes_converted(values: Array, space: str) -> Array:
    """Returns (height, width, 3) values of a byte image in the working space."""
    if (fit := _fitted(space, working_space.name())) is None:
        return _converted(values, space)
    if fit.is_encoded:
        values = srgb_decoded(np.linspace(0, 1, 256, dtype=np.float32)).take((values * 255 + 0.5).astype(np.uint8))
    return values if fit.matrix is None else values @ fit.matrix


def _converted(values: Array, space: str) -> Array:
    """Blender converts a float file as it loads it, and hands out nothing else converted."""
    with bpy.data.temp_data() as data, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_rgb(path := Path(folder, "values.exr"), values)
        image = data.images.load(str(path))
        describe(image, space)
        pixels = np.empty((*values.shape[:2], image.channels), np.float32)
        image.pixels.foreach_get(pixels.ravel())
    return pixels[::-1, :, :3]


@lru_cache(64)
def _fitted(space: str, working: str) -> _Fit | None:
    """Returns None for a space with another curve, or with a table. A fit is far quicker than a file."""
    values = np.random.default_rng(0).random((64, 3))
    truth = _converted(values[None], space)[0]
    for is_encoded, linear in ((True, srgb_decoded(values)), (False, values)):
        matrix = np.linalg.lstsq(linear, truth, rcond=None)[0]
        if np.abs(linear @ matrix - truth).max() < FIT_ERROR:
            return _Fit(
                is_encoded, None if np.allclose(matrix, np.eye(3), atol=FIT_ERROR) else matrix.astype(np.float32)
            )
    return None
