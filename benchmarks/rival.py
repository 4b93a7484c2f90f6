"""Denoised Cycles on a file as it is. As a program: FILE.blend SAMPLES renders one picture, and ends."""

import math
import os
import sys
import time
from pathlib import Path

import bpy

from softshadow_addon.files import open_scene
from softshadow_addon.reference import cache
from softshadow_addon.reference.as_is import AsIs, render_as_is
from softshadow_addon.scene.cycles import render_to_array, use_cycles_as_it_is
from softshadow_addon.scene.render_depsgraph import rendered_layer
from softshadow_addon.scene.snapshot import Array

from .timing import SIZE
from .truth import SMALL, STRIDE

REFERENCE_SAMPLES, MOST_SAMPLES = 384, 64


def reference_of(path: Path, folder: Path) -> AsIs:
    scene = open_scene(path)
    if not (stored := folder / f"{cache.content_of_open_file()}-as-is.npz").exists():
        next(render_as_is(scene, SMALL, REFERENCE_SAMPLES, [scene.frame_current])).save(stored)
    return AsIs.load(stored)


def error_of(light: Array, reference: AsIs) -> float:
    """The visible one on every third pixel each way, with the reference's own noise taken out."""
    error = reference.error(light[1::STRIDE, 1::STRIDE]) or 0.0
    return math.sqrt(max(error**2 - reference.noise**2, 0))


def _denoising(path: Path) -> bpy.types.Scene:
    """Its picture is the denoised Diffuse Direct pass."""
    scene = open_scene(path)
    use_cycles_as_it_is(scene, SIZE, 1)
    layer = scene.view_layers[rendered_layer(scene)]
    layer.use_pass_diffuse_direct = layer.use_pass_diffuse_color = layer.use_pass_normal = True
    scene.cycles.seed, scene.use_nodes, scene.render.use_compositing = 5, True, True
    tree = scene.node_tree
    tree.nodes.clear()
    passes, denoiser, result = (tree.nodes.new(f"CompositorNode{name}") for name in ("RLayers", "Denoise", "Composite"))
    passes.layer, denoiser.prefilter = layer.name, "NONE"
    for output, socket in {"DiffDir": "Image", "DiffCol": "Albedo", "Normal": "Normal"}.items():
        tree.links.new(passes.outputs[output], denoiser.inputs[socket])
    tree.links.new(denoiser.outputs[0], result.inputs[0])
    return scene


def after_a_move(path: Path, reference: AsIs, enough: float) -> tuple[int, float, float]:
    """The fewest samples that are good enough, their error, and their seconds with persistent data."""
    scene, samples = _denoising(path), 1
    scene.render.use_persistent_data = True
    lamp = next((obj for obj in scene.objects if obj.type == "LIGHT"), scene.objects.get("Key"))

    def render() -> tuple[float, float]:
        scene.cycles.samples = samples
        scene.update_tag()  # Otherwise the persistent copy keeps its samples.
        if lamp:
            lamp.location.z += 1e-5
        start, light = time.perf_counter(), render_to_array(scene)
        return time.perf_counter() - start, error_of(light, reference)

    while render()[1] > enough and samples < MOST_SAMPLES:
        samples *= 2
    seconds, error = render()
    return samples, error, seconds


if __name__ == "__main__":
    opened = _denoising(Path(sys.argv[1]))
    opened.cycles.samples = int(sys.argv[2])
    render_to_array(opened)
    os._exit(0)  # The bpy wheel's own exit can crash.
