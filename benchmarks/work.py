"""What carries over to a GPU: the counts of a frame's work, and what Python alone costs."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

from softshadow_addon.files import open_scene
from softshadow_addon.gfx.device import Device
from softshadow_addon.render.composite import materials_style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import Snapshot, View
from softshadow_addon.steps import finish
from tools.edits import moved, orbited

from .timing import Table, Time, at_low, on_gpu

FRAMES = 8


@contextmanager
def _without_drawing(device: Device) -> Iterator[None]:
    drawing_to = device.drawing_to
    stubs: Any = {
        "draw": lambda *_: None,
        "drawing_to": lambda *colors, clear=False, **rest: drawing_to(*colors, **rest),
        "finish": lambda: None,
    }
    with mock.patch.multiple(device, **stubs), mock.patch("gpu.compute.dispatch", lambda *_: None):
        yield


def _rows(_: Device, snapshot: Snapshot, view: View) -> list[list[Any]]:
    renderer, rows = Renderer(device := Device(count_reads=True), waits=False), []

    def frame(action: str) -> float:
        nonlocal snapshot, view
        snapshot, view = (moved(snapshot, 0.01), view) if action == "drag" else (snapshot, orbited(view, 0.01))
        start = time.perf_counter()
        renderer.update(snapshot, view, at_low(samples=16))
        renderer.picture(materials_style(snapshot, True), is_smooth=True)
        device.finish()
        return time.perf_counter() - start

    while frame("drag") and renderer.lacks_shaders:
        pass
    renderer.finish()
    finish(renderer.anti_alias())
    for action in ("drag", "orbit"):
        for index in range(-2, FRAMES):
            if index == 0:
                device.take_read_count()
                device.counts.clear()
            frame(action)
        counts = [f"{device.counts[each] // FRAMES:,}" for each in ("passes", "draws", "triangles", "rays")]
        reads = f"{device.take_read_count() / FRAMES / 1e6:.1f} M"
        with _without_drawing(device):
            rows.append([action, *counts, reads, Time.of([frame(action) for _ in range(FRAMES)])])
    return rows


def measure(files: dict[str, Path]) -> list[Table]:
    rows = []
    for name, path in files.items():
        open_scene(path)
        rows += [[name, *row] for row in on_gpu(_rows, with_materials=True)]
    columns = ["scene", "frame", "passes", "draw calls", "triangles", "rays", "texture reads", "Python"]
    return [Table("A frame's work", columns, rows)]
