"""Runs Cycles on a scene that is ours to change: one in a worker, or one that the command line opened."""

import tempfile
from pathlib import Path

import bpy

from ..errors import SoftShadowError
from .color import load_picture
from .snapshot import Array


def plain_output(scene: bpy.types.Scene, size: tuple[int, int]) -> None:
    """One view of one layer, with nothing done to it afterwards."""
    render = scene.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
    render.use_compositing = render.use_sequencer = render.use_motion_blur = render.use_border = False
    render.use_multiview = render.use_freestyle = render.use_stamp = render.use_persistent_data = False


def use_cycles(scene: bpy.types.Scene, size: tuple[int, int], samples: int) -> None:
    """Direct light alone, at pixel centres, with nothing clamped, skipped or denoised."""
    if not hasattr(scene, "cycles"):
        raise SoftShadowError("Cycles is switched off: enable it in Preferences > Add-ons")
    plain_output(scene, size)
    scene.render.engine, scene.render.film_transparent = "CYCLES", True
    cycles = scene.cycles
    cycles.samples, cycles.max_bounces, cycles.transparent_max_bounces = samples, 0, 256
    cycles.pixel_filter_type, cycles.filter_width, cycles.film_exposure = "BLACKMAN_HARRIS", 0.01, 1
    cycles.use_denoising = cycles.use_adaptive_sampling = cycles.use_fast_gi = False
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = cycles.light_sampling_threshold = cycles.time_limit = 0
    for layer in scene.view_layers:
        layer.samples = 0


def render_to_array(scene: bpy.types.Scene, layer: str = "") -> Array:
    """(height, width, 4), linear, top row first."""
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = "IMAGE"
    settings.file_format, settings.color_mode, settings.color_depth = "OPEN_EXR", "RGBA", "32"
    settings.exr_codec, settings.color_management = "NONE", "FOLLOW_SCENE"
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(path := Path(folder, "image.exr"))
        bpy.ops.render.render(write_still=True, scene=scene.name, layer=layer)
        return load_picture(path)
