"""Runs Cycles on a scene that is ours to change: one in a worker, or one that the command line opened."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import bpy

from ..errors import SoftShadowError
from .color import load_picture
from .exr import read_channels
from .snapshot import Array

T = TypeVar("T")

_UNINHERITED = """use_compositing use_sequencer use_border use_multiview use_freestyle use_persistent_data use_stamp
use_render_cache use_placeholder"""


def plain_output(size: tuple[int, int]) -> dict[str, Any]:
    """The render settings for one whole view, with nothing done to it afterwards and nothing left on the disk."""
    resolution = {"resolution_x": size[0], "resolution_y": size[1], "resolution_percentage": 100}
    return {**resolution, **dict.fromkeys(_UNINHERITED.split(), False)}


def use_cycles_in_full(scene: bpy.types.Scene, size: tuple[int, int], samples: int) -> None:
    """A still camera, no background and no denoiser. What else the file asks of Cycles stays."""
    if not hasattr(scene, "cycles"):
        raise SoftShadowError("Cycles is switched off: enable it in Preferences > Add-ons")
    for name, value in plain_output(size).items():
        setattr(scene.render, name, value)
    scene.render.engine, scene.render.film_transparent, scene.render.use_motion_blur = "CYCLES", True, False
    cycles = scene.cycles
    cycles.samples, cycles.time_limit = samples, 0
    cycles.use_denoising = cycles.use_adaptive_sampling = False
    for layer in scene.view_layers:
        layer.samples, layer.use_pass_combined = 0, True


def use_cycles_as_it_is(scene: bpy.types.Scene, size: tuple[int, int], samples: int) -> None:
    """Switches to Cycles with the file's own settings, for direct light alone at pixel centres."""
    use_cycles_in_full(scene, size, samples)
    for camera in bpy.data.cameras:
        camera.dof.use_dof = False
    scene.cycles.max_bounces, scene.cycles.pixel_filter_type, scene.cycles.filter_width = 0, "BLACKMAN_HARRIS", 0.01


def use_cycles(scene: bpy.types.Scene, size: tuple[int, int], samples: int) -> None:
    """Switches to Cycles for direct light alone, with nothing clamped, skipped or exposed."""
    use_cycles_as_it_is(scene, size, samples)
    cycles = scene.cycles
    cycles.transparent_max_bounces, cycles.film_exposure, cycles.use_fast_gi = 256, 1, False
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = cycles.light_sampling_threshold = 0


def render_to_array(scene: bpy.types.Scene, layer: str = "") -> Array:
    """Returns linear (height, width, 4), top row first."""
    return _render(scene, layer, "IMAGE", "OPEN_EXR", load_picture)


def render_channels(scene: bpy.types.Scene, layer: str) -> dict[str, Array]:
    """Returns the channels of every pass that the layer has switched on, by names such as "Combined.A"."""
    for each in scene.view_layers:
        each.use = each.name == layer
    channels = _render(scene, layer, "MULTI_LAYER_IMAGE", "OPEN_EXR_MULTILAYER", read_channels)
    return {".".join(name.split(".")[-2:]): values for name, values in channels.items()}


def _render(scene: bpy.types.Scene, layer: str, media: str, format: str, read: Callable[[Path], T]) -> T:
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type, settings.use_exr_interleave = media, True
    settings.file_format, settings.color_mode, settings.color_depth = format, "RGBA", "32"
    settings.exr_codec, settings.color_management, settings.use_preview = "NONE", "FOLLOW_SCENE", False
    if hasattr(scene.render, "save_output"):
        scene.render.save_output = True
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scene.render.filepath = str(path := Path(folder, "image.exr"))
        bpy.ops.render.render(write_still=True, scene=scene.name, layer=layer)
        return read(path)
