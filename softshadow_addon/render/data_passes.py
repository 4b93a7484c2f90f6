"""The passes that tell of surfaces and not of light, as Cycles writes them for the compositor."""

import math
from dataclasses import dataclass

import numpy as np

from ..constants import PIXEL_FILTER_SIGMA
from ..geometry.cells import sobol
from ..gfx.device import ADD
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array, View
from .gbuffer import draw_gbuffer

SAMPLES = 16
NOTHING = 1e10  # Cycles' depth where no surface is seen.


@dataclass(frozen=True)
class DataOptions:
    mist: tuple[float, float, float]  # Its start, its depth, and the exponent of its falloff.
    alpha_threshold: float  # A surface that is less opaque than this leaves no depth, normal or index.


@dataclass(frozen=True)
class DataPasses:
    """Each is (height, width, channels), top row first. Depth and the indices are sampled at pixel centres."""

    depth: Array
    mist: Array
    normal: Array
    diffuse_color: Array
    object_index: Array
    material_index: Array


def draw_data_passes(scene: GpuScene, view: View, options: DataOptions) -> DataPasses:
    """The scene must have been read with its materials, and `view` be relative to its origin."""
    device = scene.device
    normal, color, nearest = targets = [device.pool.take(view.part[2:], "RGBA32F") for _ in range(3)]

    def add_sample(offset: tuple[float, float], weight: float, clear: bool = False) -> None:
        solid = draw_gbuffer(scene, view, offset, is_layered=True)
        defines = ["DETAILED"] * bool(solid.detail)
        inputs: Inputs = {"position": solid.position, "normal": solid.normal}
        inputs |= {"bsdf": solid.bsdf or device.black, "detail": solid.detail or device.black}
        if scene.shows_transparent_layer(view):
            transparent_layer = draw_gbuffer(scene, view, offset, transparent_pass=True)
            defines.append("HAS_TRANSPARENT_LAYER")
            inputs |= transparent_layer.transparent_inputs | {
                "transparent_normal": transparent_layer.normal,
                "transparent_bsdf": transparent_layer.bsdf,
            }
        numbers = {"mist": (*options.mist, options.alpha_threshold), "eye": view.eye.tolist(), "weight": weight}
        with device.drawing_to(*targets, blend=ADD, clear=clear):
            device.cover(
                "display/data_passes_frag", defines, depth_plane=(-view.to_view[2]).tolist(), **numbers, **inputs
            )

    def read(texture: Texture) -> Array:
        return texture.read()[::-1]

    add_sample((0, 0), 1, clear=True)
    depth, row = read(nearest)[..., :1], read(nearest)[..., 1].astype(np.int64) - 1
    # The Box-Muller transform spreads the samples as the pixel filter weighs them.
    for index, (u, v) in enumerate(sobol(SAMPLES)):
        radius = PIXEL_FILTER_SIGMA * math.sqrt(-2 * math.log(u))
        add_sample((radius * math.cos(math.tau * v), radius * math.sin(math.tau * v)), 1 / SAMPLES, clear=not index)
    members = [member for cluster in scene.clusters for member in cluster.members]
    materials = np.repeat([each.material.pass_index for each in members], [len(each.instances) for each in members])
    indices = (
        np.append(each, 0)[row, None] for each in (scene.geometry.object_info[scene.layout.instance, 1, 1], materials)
    )
    normals = read(normal)
    return DataPasses(
        np.where(row[..., None] < 0, NOTHING, depth), normals[..., 3:], normals[..., :3], read(color)[..., :3], *indices
    )
