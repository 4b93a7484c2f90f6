"""Cycles' answer for the plain scene, with and without shadows."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ..scene.cycles import render_channels, use_cycles
from ..scene.render_depsgraph import check_camera, rendered_layer
from ..scene.snapshot import LUMINANCE, Array
from .as_is import diffuse_direct
from .plain_scene import make_plain, shadows_removed


@dataclass(frozen=True, eq=False)
class Reference:
    """The top row comes first."""

    light: Array  # (height, width, 3)
    unshadowed: Array
    covered: Array  # (height, width): a surface fills the pixel's centre
    seconds: float  # Cycles took this long over `light`.

    @property
    def rgba(self) -> Array:
        """Returns the light as the renderer holds it, with the unshadowed luminance in alpha."""
        return np.dstack([self.light, self.unshadowed @ LUMINANCE]).astype(np.float32)

    def save(self, path: Path) -> None:
        np.savez_compressed(path, **vars(self))

    @staticmethod
    def load(path: Path) -> "Reference":
        with np.load(path) as stored:
            return Reference(stored["light"], stored["unshadowed"], stored["covered"], float(stored["seconds"]))


def render_references(
    scene: bpy.types.Scene, size: tuple[int, int], samples: int, frames: Sequence[int]
) -> Iterator[Reference]:
    """Changes the scene for good."""
    check_camera(scene)
    emissive, kept = make_plain(scene), (scene.cycles.film_exposure, scene.cycles.transparent_max_bounces)
    use_cycles(scene, size, samples)
    scene.cycles.film_exposure, scene.cycles.transparent_max_bounces = kept
    layer = scene.view_layers[rendered_layer(scene)]
    layer.use_pass_diffuse_direct = True
    for frame in frames:
        if frame != scene.frame_current:  # Setting it would undo unsaved changes to animated values.
            scene.frame_set(frame)
        start = time.perf_counter()
        lit = render_channels(scene, layer.name)
        seconds = time.perf_counter() - start
        with shadows_removed(layer, emissive):
            unshadowed = render_channels(scene, layer.name)
        yield Reference(diffuse_direct(lit), diffuse_direct(unshadowed), lit["Combined.A"] > 0.999, seconds)
