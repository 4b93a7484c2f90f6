"""The world as rough surfaces reflect it, until rays take over."""

import math
from pathlib import Path

import numpy as np

from ..constants import PREFILTER_LEVELS, PREFILTER_ROWS
from ..scene.snapshot import Array
from .environment import solid_angles

TABLE = Path(__file__).with_name("ggx_table.npy")  # tools/fit_ggx.py writes it.


def blurred(radiance: Array) -> Array:
    """Returns the map prefiltered for each level of roughness, with the levels stacked in rows."""
    latitude = math.pi * ((np.arange(PREFILTER_ROWS) + 0.5) / PREFILTER_ROWS - 0.5)
    around = np.cos(np.arange(2 * PREFILTER_ROWS) * math.pi / PREFILTER_ROWS)
    rings, heights = np.outer(*[np.cos(latitude)] * 2), np.outer(*[np.sin(latitude)] * 2)
    cosine, whole, maps = rings[..., None] * around + heights[..., None], np.fft.rfft(_shrunk(radiance), axis=1), []
    for level in range(1, PREFILTER_LEVELS + 1):
        # GGX seen at normal incidence. It is the same at every longitude, so it is applied to the rows' spectra.
        squared = (level / PREFILTER_LEVELS) ** 4
        kernel = cosine.clip(0) / ((1 + cosine) / 2 * (squared - 1) + 1) ** 2 * solid_angles(PREFILTER_ROWS)[:, None]
        spectrum = np.fft.rfft(kernel / kernel.sum((1, 2), keepdims=True)).real
        maps.append(np.fft.irfft(np.einsum("yrk,rkc->ykc", spectrum, whole), axis=1))
    return np.concatenate(maps).clip(0)


def _shrunk(radiance: Array) -> Array:
    """Shrinks a map to `PREFILTER_ROWS`, and keeps its power."""
    repeat = math.ceil(PREFILTER_ROWS / len(radiance))
    radiance = radiance.repeat(repeat, 0).repeat(repeat, 1) if repeat > 1 else radiance
    rows, columns = (
        np.arange(count) * len(radiance) // PREFILTER_ROWS for count in (PREFILTER_ROWS, 2 * PREFILTER_ROWS)
    )
    angles = solid_angles(len(radiance))
    power = np.add.reduceat(np.add.reduceat(radiance, columns, 1) * angles[:, None, None], rows, 0)
    return power / np.outer(np.add.reduceat(angles, rows), np.diff(columns, append=radiance.shape[1]))[..., None]
