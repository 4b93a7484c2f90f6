"""Cycles' whole picture of a file, with all its materials and bounces."""

import math
import time
from collections.abc import Iterator, Sequence

import bpy
import numpy as np

from ..scene.cycles import render_channels, use_cycles_in_full
from ..scene.render_depsgraph import check_camera, rendered_layer
from . import visible
from .as_is import AsIs, pass_of


def render_full(scene: bpy.types.Scene, size: tuple[int, int], samples: int, frames: Sequence[int]) -> Iterator[AsIs]:
    """Renders as `render_as_is` does, but the whole picture. It is denoised if this Blender can do that."""
    check_camera(scene)
    use_cycles_in_full(scene, size, math.ceil(samples / 2))
    layer = scene.view_layers[rendered_layer(scene)]
    if has_denoiser():
        scene.cycles.use_denoising = layer.cycles.use_denoising = True
        scene.cycles.denoiser = "OPENIMAGEDENOISE"
    for frame in frames:
        if frame != scene.frame_current:  # Setting it would undo unsaved changes to animated values.
            scene.frame_set(frame)
        start, halves = time.perf_counter(), []
        for scene.cycles.seed in (0, 1):
            halves.append(pass_of(render_channels(scene, layer.name), "RGBA", "Combined"))
        picture = (halves[0] + halves[1]) / 2
        gap = (picture[..., 3] <= 0.999).astype(np.uint8)
        noise = (visible.error(halves[0], halves[1], gap == 0) or 0) / 2
        yield AsIs(picture[..., :3], gap, noise, time.perf_counter() - start)


def has_denoiser() -> bool:
    import _cycles  # It is there only while Cycles is enabled.

    return bool(_cycles.with_openimagedenoise)
