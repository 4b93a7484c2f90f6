"""Denoised Cycles on a file as it is. As a program, FILE.blend OUT.npy renders one picture and ends."""

import os
import sys
import time
from pathlib import Path

import bpy
import numpy as np
from PIL import Image

from softshadow_addon.files import open_scene
from softshadow_addon.reference import cache
from softshadow_addon.reference.as_is import AsIs
from softshadow_addon.reference.full import render_full
from softshadow_addon.scene.cycles import render_to_array, use_cycles_in_full
from softshadow_addon.scene.snapshot import Array

from .timing import SIZE, Curve
from .windows import error_of

REFERENCE_SAMPLES, USUAL_SAMPLES = 96, 48
# Its viewport shows one sample at a quarter and at a half of the resolution, and then more and more at the whole.
VIEWPORT_FRAMES = (4, 1), (2, 1), (1, 1), (1, 2), (1, 4), (1, 8), (1, 16)


def reference_of(path: Path, folder: Path) -> AsIs:
    scene = open_scene(path)
    if not (stored := folder / f"{cache.content_of_open_file()}-screen.npz").exists():
        next(render_full(scene, SIZE, REFERENCE_SAMPLES, [scene.frame_current])).save(stored)
    return AsIs.load(stored)


def viewport_curve(path: Path, truth: AsIs) -> Curve:
    """Renders its viewport's frames, with the viewport's denoiser and a scene that is synchronised already. Each is
    timed as if none came before it."""
    scene, curve = open_scene(path), Curve()
    _use_denoised(scene, 1, as_viewport=True)
    scene.render.use_persistent_data = True
    for divider, scene.cycles.samples in (VIEWPORT_FRAMES[0], *VIEWPORT_FRAMES):
        scene.render.resolution_percentage = 100 // divider
        scene.update_tag()  # Otherwise the persistent copy keeps its samples.
        start, picture = time.perf_counter(), render_to_array(scene)
        seconds = time.perf_counter() - start
        channels = (Image.fromarray(picture[..., each]).resize(SIZE, Image.Resampling.BILINEAR) for each in range(3))
        curve.append((seconds, error_of(np.dstack(list(map(np.array, channels))), truth)))
    return curve[1:]


def _use_denoised(scene: bpy.types.Scene, samples: int, as_viewport: bool) -> None:
    for name in ("prefilter", "quality", "input_passes") if as_viewport else ():
        setattr(scene.cycles, f"denoising_{name}", getattr(scene.cycles, f"preview_denoising_{name}"))
    use_cycles_in_full(scene, SIZE, samples)
    scene.cycles.seed, scene.cycles.use_denoising, scene.cycles.denoiser = 5, True, "OPENIMAGEDENOISE"


def render(path: Path, samples: int, as_viewport: bool = False) -> tuple[Array, float]:
    """Returns the picture, and its seconds from the open file. A viewport's denoiser is the quicker one."""
    _use_denoised(scene := open_scene(path), samples, as_viewport)
    start, picture = time.perf_counter(), render_to_array(scene)
    return picture, time.perf_counter() - start


if __name__ == "__main__":
    np.save(sys.argv[2], render(Path(sys.argv[1]), USUAL_SAMPLES)[0])
    os._exit(0)  # The bpy wheel's own exit can crash.
