"""Denoised Cycles on a file as it is. As a program, FILE.blend OUT.npy renders one picture and ends."""

import os
import sys
import time
from pathlib import Path

import numpy as np

from softshadow_addon.files import open_scene
from softshadow_addon.reference import cache
from softshadow_addon.reference.as_is import AsIs
from softshadow_addon.reference.full import render_full
from softshadow_addon.scene.cycles import render_to_array, use_cycles_in_full
from softshadow_addon.scene.snapshot import Array

from .timing import SIZE
from .truth import SMALL, STRIDE

REFERENCE_SAMPLES, USUAL_SAMPLES = 384, 48


def reference_of(path: Path, folder: Path) -> AsIs:
    scene = open_scene(path)
    if not (stored := folder / f"{cache.content_of_open_file()}-full.npz").exists():
        next(render_full(scene, SMALL, REFERENCE_SAMPLES, [scene.frame_current])).save(stored)
    return AsIs.load(stored)


def shrunk(picture: Array) -> Array:
    """Brings a picture to the reference's size, with about the blur of Cycles' pixel filter at that size."""
    for axis in (0, 1):
        padded = np.pad(picture.swapaxes(0, axis), ((1, 1), (0, 0), (0, 0)), "edge")
        count = len(padded) - 2
        taps = (
            weight * padded[first : first + count - 2 : STRIDE]
            for first, weight in enumerate((0.09, 0.24, 0.34, 0.24, 0.09))
        )
        picture = np.sum(list(taps), 0).swapaxes(0, axis)
    return picture[..., :3]


def render(path: Path, samples: int) -> tuple[Array, float]:
    """Returns the picture, and its seconds from the open file."""
    scene = open_scene(path)
    use_cycles_in_full(scene, SIZE, samples)
    scene.cycles.seed, scene.cycles.use_denoising, scene.cycles.denoiser = 5, True, "OPENIMAGEDENOISE"
    start, picture = time.perf_counter(), render_to_array(scene)
    return picture, time.perf_counter() - start


if __name__ == "__main__":
    np.save(sys.argv[2], render(Path(sys.argv[1]), USUAL_SAMPLES)[0])
    os._exit(0)  # The bpy wheel's own exit can crash.
