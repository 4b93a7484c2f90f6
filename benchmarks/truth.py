"""Errors at the benchmark's size, from a Cycles reference of every third pixel each way, whose centres are the same."""

import math
import time
from dataclasses import dataclass, replace
from pathlib import Path

import bpy
import numpy as np

from softshadow_addon.gfx.meshes import GpuScene
from softshadow_addon.reference import scores
from softshadow_addon.reference.cycles import Reference, render_references
from softshadow_addon.reference.plain_scene import make_plain
from softshadow_addon.render.gbuffer import draw_gbuffer
from softshadow_addon.scene.cycles import render_channels, render_to_array, use_cycles
from softshadow_addon.scene.render_depsgraph import changed, rendered_layer
from softshadow_addon.scene.snapshot import Array, Snapshot, View

from .timing import SIZE, on_gpu

STRIDE, SAMPLES = 3, 768
SMALL = (SIZE[0] // STRIDE, SIZE[1] // STRIDE)
EDGE_SAMPLES = 64
TIMED_SAMPLES = 12  # Cycles' time is a straight line in its samples, so more are not run at full size.


@dataclass
class Truth:
    reference: Reference

    @staticmethod
    def of_open_scene(cache: Path) -> "Truth":
        """If it is not cached, this whitens the scene, which changes nothing that is measured."""
        if not cache.exists():
            scene = bpy.context.scene
            reference = next(render_references(scene, SMALL, SAMPLES, [scene.frame_current]))
            replace(reference, covered=reference.covered & _sees_the_same_face(scene)).save(cache)
        return Truth(Reference.load(cache))

    def error(self, light: Array) -> float:
        return scores.shadow_error(light[1::STRIDE, 1::STRIDE], self.reference.rgba, self.reference.covered)

    def cycles_errors(self, enough: float) -> dict[int, float]:
        """By samples, which double until the error is small enough."""
        scene, errors, truth = bpy.context.scene, dict[int, float](), self.reference.rgba
        make_plain(scene)
        scene.cycles.seed += 1
        while min(errors.values(), default=1) > enough and 2 ** len(errors) < SAMPLES:
            use_cycles(scene, SMALL, samples := 2 ** len(errors))
            errors[samples] = scores.shadow_error(
                np.dstack([render_to_array(scene)[..., :3], truth[..., 3]]), truth, self.reference.covered
            )
        return errors


def _sees_the_same_face(scene: bpy.types.Scene) -> Array:
    """Even Cycles' narrowest filter straddles an edge in some pixels, and the rasteriser snaps to 1/256 of a pixel."""
    layer = scene.view_layers[rendered_layer(scene)]
    with changed(layer, use_pass_normal=True), changed(scene.cycles, samples=EDGE_SAMPLES):
        channels = render_channels(scene, layer.name)
    ours = on_gpu(lambda device, snapshot, view: _normals(GpuScene(device, snapshot.geometry), snapshot, view))
    return (np.dstack([channels[f"Normal.{axis}"] for axis in "XYZ"]) * ours).sum(2) > 0.99


def _normals(scene: GpuScene, snapshot: Snapshot, view: View) -> Array:
    return draw_gbuffer(scene, view.relative_to(snapshot.origin)).normal.read()[::-1][1::STRIDE, 1::STRIDE, :3]


def samples_for(errors: dict[int, float], wanted: float) -> float:
    """Along the power law between the two nearest measurements."""
    after = next((index for index, error in enumerate(errors.values()) if error <= wanted), len(errors) - 1)
    if after == 0:
        return 1
    (a, error_a), (b, error_b) = list(errors.items())[after - 1 : after + 1]
    return float(a * (b / a) ** (math.log(error_a / wanted) / math.log(error_a / error_b)))


def cycles_clock() -> tuple[float, float]:
    """Seconds at full size with persistent data, after a light has moved: a fixed part, and a part per sample."""
    scene, seconds = bpy.context.scene, []
    use_cycles(scene, SIZE, 1)
    scene.render.use_persistent_data = True
    for scene.cycles.samples in (1, 1, TIMED_SAMPLES):
        scene.update_tag()  # Otherwise the persistent copy keeps its samples.
        if lamp := next((obj for obj in scene.objects if obj.type == "LIGHT"), None):
            lamp.location.z += 1e-5
        start = time.perf_counter()
        bpy.ops.render.render()
        seconds.append(time.perf_counter() - start)
    each = (seconds[2] - seconds[1]) / (TIMED_SAMPLES - 1)
    return seconds[1] - each, each
