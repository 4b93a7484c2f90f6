"""Cycles' direct light on a file with no light or material changed: its Diffuse Direct pass."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ..scene.cycles import render_channels, use_cycles_as_it_is
from ..scene.nodes import output_of, upstream
from ..scene.render_depsgraph import check_camera, rendered_layer
from ..scene.snapshot import LUMINANCE, Array
from . import visible

# Why a pixel is not scored. results.json has the keys.
GAPS = {
    "background": "no surface is seen",
    "not_diffuse": "metal, glass, black or shining surfaces have no diffuse light",
    "subsurface": "subsurface scattering is mixed into the diffuse light",
}
LEAST_COLOR = 0.005  # The pass is divided by the surface's colour, and says nothing below this.
SUBSURFACE_INDEX = 32767  # It marks subsurface materials in the Material Index pass.


@dataclass(frozen=True, eq=False)
class AsIs:
    """The top row comes first."""

    light: Array  # (height, width, 3)
    gap: Array  # (height, width): 0 where it is scored, and else the place in `GAPS` plus one
    noise: float  # the visible error that Cycles' own noise makes
    seconds: float

    @property
    def scored(self) -> Array:
        return self.gap == 0

    @property
    def unscored(self) -> dict[str, float]:
        """Shares of the picture."""
        return {name: float((self.gap == index + 1).mean()) for index, name in enumerate(GAPS)}

    def error(self, light: Array) -> float | None:
        return visible.error(light, self.light, self.scored)

    def save(self, path: Path) -> None:
        np.savez_compressed(path, **vars(self))

    @staticmethod
    def load(path: Path) -> "AsIs":
        with np.load(path) as stored:
            return AsIs(stored["light"], stored["gap"], float(stored["noise"]), float(stored["seconds"]))


def in_words(unscored: dict[str, float]) -> list[str]:
    return [f"{share:.0%} not scored: {GAPS[name]}" for name, share in unscored.items() if share >= 0.005]


def render_as_is(scene: bpy.types.Scene, size: tuple[int, int], samples: int, frames: Sequence[int]) -> Iterator[AsIs]:
    """Changes the scene's output for good. Each is two renders of half the samples, whose difference is the noise."""
    check_camera(scene)
    use_cycles_as_it_is(scene, size, math.ceil(samples / 2))
    layer = scene.view_layers[rendered_layer(scene)]
    layer.use_pass_diffuse_direct = layer.use_pass_diffuse_color = layer.use_pass_material_index = True
    _mark_subsurface()
    for frame in frames:
        if frame != scene.frame_current:  # Setting it would undo unsaved changes to animated values.
            scene.frame_set(frame)
        start, halves = time.perf_counter(), []
        for scene.cycles.seed in (0, 1):
            channels = render_channels(scene, layer.name)
            halves.append(diffuse_direct(channels))
        gaps = [
            channels["Combined.A"] <= 0.999,
            pass_of(channels, "RGB", "DiffCol", "Diffuse Color") @ LUMINANCE <= LEAST_COLOR,
            pass_of(channels, "X", "IndexMA", "Material Index")[..., 0] == SUBSURFACE_INDEX,
        ]
        gap = np.select(gaps, np.arange(len(gaps)) + 1).astype(np.uint8)
        noise = (visible.error(halves[0], halves[1], gap == 0) or 0) / 2
        yield AsIs((halves[0] + halves[1]) / 2, gap, noise, time.perf_counter() - start)


def diffuse_direct(channels: dict[str, Array]) -> Array:
    return pass_of(channels, "RGB", "DiffDir", "Diffuse Direct")


def pass_of(channels: dict[str, Array], parts: str, *names: str) -> Array:
    """Blender 5 renamed the passes."""
    name = next(each for each in names if f"{each}.{parts[0]}" in channels)
    return np.nan_to_num(np.dstack([channels[f"{name}.{part}"] for part in parts]))


def _mark_subsurface() -> None:
    """Unless a material's look depends on its index."""
    for material in bpy.data.materials:
        nodes = list(upstream(closure)) if (closure := output_of(material)) else []
        scatters = any(
            each.type == "SUBSURFACE_SCATTERING"
            or (each.type == "BSDF_PRINCIPLED" and each.input("Subsurface Weight").number() != 0)
            for each in nodes
        )
        if scatters and not any(feed.output == "Material Index" for each in nodes for feed in each.inputs()):
            material.pass_index = SUBSURFACE_INDEX
