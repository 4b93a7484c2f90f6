"""What Python alone costs. On a fast GPU, that is all that is left of settling."""

import time
from pathlib import Path
from typing import Any
from unittest import mock

from softshadow_addon.files import open_scene
from softshadow_addon.gfx.device import Device
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import Snapshot, View
from softshadow_addon.settings import Settings
from tools.edits import moved

from .timing import Table, Time, on_gpu

ROUNDS = 9


def settle_stubbed(device: Device, snapshot: Snapshot, view: View) -> Time:
    """From letting go of the first light to the final picture, with no draw, dispatch or clear reaching the GPU."""
    renderer, seconds, drawing_to = Renderer(device), [], device.drawing_to
    renderer.update(snapshot, view, Settings())
    renderer.finish()
    device.finish()
    stubs: Any = {
        "draw": lambda *_: None,
        "drawing_to": lambda *colors, clear=False, **rest: drawing_to(*colors, **rest),
    }
    with mock.patch.multiple(device, **stubs), mock.patch("gpu.compute.dispatch", lambda *_: None):
        for _ in range(ROUNDS):
            renderer.update(snapshot := moved(snapshot, 0.002), view, Settings())
            start = time.perf_counter()
            renderer.finish()
            seconds.append(time.perf_counter() - start)
    return Time.of(seconds)


def measure(files: dict[str, Path]) -> list[Table]:
    rows = []
    for name, path in files.items():
        open_scene(path)
        rows.append([name, on_gpu(settle_stubbed)])
    return [Table("Settling with the draws stubbed", ["scene", "Python's time"], rows)]
