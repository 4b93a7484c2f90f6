"""What fog, skin, hair and depth of field add to a dragged frame."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np

from softshadow_addon.gfx.device import Device
from softshadow_addon.reference import visible
from softshadow_addon.reference.full import render_full
from softshadow_addon.render.composite import Style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import Array, Snapshot, View
from softshadow_addon.steps import finish
from tools import build, finishes
from tools.edits import moved

from .timing import SIZE, Table, Time, at_low, interleaved, on_gpu

ROUNDS, WARM = 15, 2
STEP = 0.01  # The key swings by this angle in each frame, and ends where the file has it.


def _studio(has_fur: bool) -> None:
    """Two balls before a wall, under a spot and a rim."""
    build.empty_scene(SIZE)
    build.plane(30, material=finishes.plain("Floor", (0.3, 0.3, 0.3)))
    build.box((30, 0.2, 12), (0, 5, 6), "Wall", material=finishes.plain("Wall", (0.2, 0.22, 0.25)))
    build.ball(0.8, (-1.1, 0, 0.9), material=finishes.plain("Skin", (0.8, 0.55, 0.45)))
    build.ball(0.5, (1.1, 0, 0.9), "Scalp")
    if has_fur:
        build.fur(0.5, 0.35, (1.1, 0, 0.9), finishes.plain("Hair", (0.6, 0.4, 0.15), Specular_IOR_Level=0), 8000, 0.006)
    build.light("SPOT", (-3, -2.5, 4), (0, 0, 0.8), energy=1200, spot_size=0.9, shadow_soft_size=0.1)
    build.light("AREA", (2.5, 3, 2.5), (0, 0, 0.9), "Rim", energy=150, size=0.5)
    build.camera((0, -6, 1.6), (0, 0, 1.1), lens=40)


def _output(owner: Any, name: str) -> Any:
    return owner.node_tree.get_output_node("ALL").inputs[name]


def _fog() -> None:
    build.world((0, 0, 0))
    build.feed(_output(bpy.context.scene.world, "Volume"), "ShaderNodeVolumeScatter").inputs[1].default_value = 0.05


def _skin() -> None:
    inputs = bpy.data.materials["Skin"].node_tree.nodes["Principled BSDF"].inputs
    inputs["Subsurface Weight"].default_value, inputs["Subsurface Scale"].default_value = 1, 0.2


def _hair() -> None:
    build.feed(_output(bpy.data.materials["Hair"], "Surface"), "ShaderNodeBsdfHairPrincipled", model="CHIANG")


def _lens() -> None:
    dof = bpy.context.scene.camera.data.dof
    dof.use_dof, dof.focus_distance, dof.aperture_fstop = True, 5.4, 0.3


FEATURES = {"fog": _fog, "skin": _skin, "hair": _hair, "depth of field": _lens}


def _dragging(device: Device, snapshot: Snapshot, view: View) -> Callable[[], Any]:
    """Each call draws one more frame, and returns it."""
    renderer, settings, steps = Renderer(device, waits=False), at_low(samples=32), reversed(range(ROUNDS + WARM + 1))
    key, renderer.favoured = [light.name for light in snapshot.lights].index("Key"), ["Key"]
    start = moved(snapshot, STEP * (ROUNDS + WARM + 1), key)
    while renderer.update(start, view, settings):
        pass
    finish(renderer.anti_alias())
    renderer.finish()

    def frame() -> Any:
        renderer.update(moved(snapshot, STEP * next(steps), key), view, settings)
        picture = renderer.picture(Style(), is_smooth=True)
        device.finish()
        return picture

    return frame


def _compared(add: Callable[[], None]) -> list[Any]:
    _studio(add is _hair)
    plain = on_gpu(lambda _, snapshot, view: (snapshot, view), with_materials=True)
    add()

    def work(device: Device, snapshot: Snapshot, view: View) -> tuple[dict[bool, Time], list[Array]]:
        frames = {False: _dragging(device, *plain), True: _dragging(device, snapshot, view)}
        return interleaved(frames, ROUNDS, WARM), [frame().read()[::-1] for frame in frames.values()]

    times, pictures = on_gpu(work, with_materials=True)
    truth = next(render_full(bpy.context.scene, SIZE, 96, [1])).light
    errors = (visible.error(each, truth, np.ones(truth.shape[:2], bool)) for each in pictures)
    return [times[False], times[True], times[True].over(times[False]), *(f"{each:.3f}" for each in errors)]


def measure() -> list[Table]:
    columns = ["feature", "without", "with", "ratio", "error without", "error with"]
    return [Table("A dragged frame at Low", columns, [[name, *_compared(add)] for name, add in FEATURES.items()])]
