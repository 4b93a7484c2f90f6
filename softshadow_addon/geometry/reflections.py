"""The world as rough surfaces reflect it."""

import math
from pathlib import Path

import numpy as np

from ..scene.snapshot import LUMINANCE, Array
from .environment import solid_angles

TABLE = Path(__file__).with_name("gloss.npy")  # tools/fit_gloss.py writes it.
LEVELS, ROWS = 8, 64  # of roughness, above zero; of each one's map. glsl/render/highlight_lib.glsl has the same.


def mean_luminance(radiance: Array) -> float:
    return float((radiance @ LUMINANCE).sum(1) @ solid_angles(len(radiance)) / (4 * math.pi))


def cap(level: int) -> float:
    """Over the mean: what is brighter would be noise to rays. glsl/lib/sky_cap_lib.glsl has the same."""
    return float(4 * 2 ** (max(3 - level, 0) * (4 - level) / 2))


def blurred(radiance: Array) -> Array:
    """(LEVELS * ROWS, 4 * ROWS, 3): for each level, the map up to its cap, and beside it the rest."""
    share = mean_luminance(radiance) / np.maximum(radiance @ LUMINANCE, 1e-30)
    latitude = math.pi * ((np.arange(ROWS) + 0.5) / ROWS - 0.5)
    around = np.cos(np.arange(2 * ROWS) * math.pi / ROWS)
    rings, heights = np.outer(*[np.cos(latitude)] * 2), np.outer(*[np.sin(latitude)] * 2)
    cosine, whole, rows = rings[..., None] * around + heights[..., None], _shrunk(radiance), []
    caps = {cap(level) for level in range(1, LEVELS + 1)}
    dim = {each: _shrunk(radiance * np.minimum(each * share, 1).astype(np.float32)[..., None]) for each in caps}
    for level in range(1, LEVELS + 1):
        # GGX seen head on. It is the same at every longitude, so it is applied to the rows' spectra.
        squared = (level / LEVELS) ** 4
        kernel = cosine.clip(0) / ((1 + cosine) / 2 * (squared - 1) + 1) ** 2 * solid_angles(ROWS)[:, None]
        spectrum = np.fft.rfft(kernel / kernel.sum((1, 2), keepdims=True)).real
        parts = (np.fft.rfft(each, axis=1) for each in (dim[cap(level)], whole - dim[cap(level)]))
        rows.append(np.hstack([np.fft.irfft(np.einsum("yrk,rkc->ykc", spectrum, each), axis=1) for each in parts]))
    return np.concatenate(rows).clip(0)


def _shrunk(radiance: Array) -> Array:
    """To `ROWS`, with its power kept."""
    repeat = math.ceil(ROWS / len(radiance))
    radiance = radiance.repeat(repeat, 0).repeat(repeat, 1) if repeat > 1 else radiance
    rows, columns = (np.arange(count) * len(radiance) // ROWS for count in (ROWS, 2 * ROWS))
    angles = solid_angles(len(radiance))
    power = np.add.reduceat(np.add.reduceat(radiance, columns, 1) * angles[:, None, None], rows, 0)
    return power / np.outer(np.add.reduceat(angles, rows), np.diff(columns, append=radiance.shape[1]))[..., None]
