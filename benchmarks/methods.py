"""Each method's way to its final picture."""

from pathlib import Path

from softshadow_addon.files import open_scene
from softshadow_addon.gfx.device import Device
from softshadow_addon.methods import METHODS
from softshadow_addon.reference import cache
from softshadow_addon.reference.measure import trace
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import Snapshot, View
from softshadow_addon.settings import Settings
from tools.edits import moved

from .timing import Curve, Table, Time, at_low, dragging, on_gpu
from .truth import Truth


def open_with_truth(path: Path, folder: Path) -> Truth:
    open_scene(path)
    truth = Truth.of_open_scene(folder / f"{cache.content_of_open_file()}.npz")
    open_scene(path)
    return truth


def after_a_move(truth: Truth, settings: Settings) -> Curve:
    """Starts at the moment that the scene's one light arrives where the scene has it."""

    def work(device: Device, snapshot: Snapshot, view: View) -> Curve:
        renderer = Renderer(device)
        for angle in (0.02, 0.01):
            renderer.update(moved(snapshot, angle), view, settings)
        renderer.step()
        renderer.light()
        device.finish()
        return trace(renderer, snapshot, view, settings, truth.error, 0, 1.3)[1]

    return on_gpu(work)


def measure(name: str, path: Path, folder: Path) -> list[Table]:
    truth, rows = open_with_truth(path, folder), []
    for method in METHODS:
        curve = after_a_move(truth, at_low(method))

        def count(_: Device, snapshot: Snapshot, view: View, method: str = method) -> list[str]:
            frame = dragging(device := Device(count_reads=True), snapshot, view, at_low(method))
            frame()
            device.take_read_count()
            device.counts.clear()
            frame()
            counts = [f"{device.counts[each]:,}" for each in ("passes", "draws", "triangles")]
            return [*counts, f"{device.take_read_count() / 1e6:.1f} M", f"{device.pool.peak_bytes >> 20} MB"]

        rows.append(
            [
                f"`{method}`",
                *on_gpu(count),
                *(x for seconds, error in (curve[0], curve[-1]) for x in (Time(seconds, 0), f"{error:.3f}")),
            ]
        )
    columns = [
        "method",
        "passes",
        "draw calls",
        "triangles",
        "texture reads",
        "GPU memory",
        "draft",
        "its error",
        "final",
        "its error",
    ]
    return [Table(f"Each method's dragged frame on {name}", columns, rows)]
