"""From a light's move to a small error, beside Cycles."""

import statistics
from pathlib import Path
from typing import Any

from softshadow_addon.files import open_scene
from softshadow_addon.gfx.device import Device
from softshadow_addon.methods import METHODS
from softshadow_addon.reference import cache
from softshadow_addon.reference.measure import trace
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import Snapshot, View
from softshadow_addon.settings import Settings
from tools.edits import moved

from .timing import Table, Time, dragging, on_gpu
from .truth import Truth, cycles_clock, samples_for

ENOUGH, ROUNDS = 0.02, 3


def open_with_truth(path: Path, folder: Path) -> Truth:
    open_scene(path)
    truth = Truth.of_open_scene(folder / f"{cache.content_of_open_file()}.npz")
    open_scene(path)
    return truth


def after_a_move(truth: Truth, settings: Settings, enough: float, rounds: int = 1) -> list[list[tuple[float, float]]]:
    """For each round, (seconds, error) from the moment that the first light arrives where the scene has it."""

    def work(device: Device, snapshot: Snapshot, view: View) -> list[list[tuple[float, float]]]:
        traces = []
        for _ in range(rounds):
            renderer = Renderer(device)  # The last one would remember its final shadow.
            # The other lights are at rest, as they would be for an artist.
            for angle in (0.02, 0.01):
                renderer.update(moved(snapshot, angle), view, settings)
            if len(snapshot.lights) > 1:
                renderer.finish()
            renderer.step()
            renderer.light()
            device.finish()
            traces.append(trace(renderer, snapshot, view, settings, truth.error, enough, 1.1 if enough else 1.3)[1])
        return traces

    return on_gpu(work)


def measure(files: dict[str, Path], folder: Path) -> list[Table]:
    rows: list[list[Any]] = []
    ratios = []
    for name, path in files.items():
        truth = open_with_truth(path, folder)
        ends = [each[-1] for each in after_a_move(truth, Settings(), ENOUGH, ROUNDS)]
        if ends[0][1] > ENOUGH:
            rows.append([name, f"{ends[0][1]:.3f}", "not reached", "", "", ""])
            continue
        ours, samples = (
            Time.of([seconds for seconds, _ in ends]),
            samples_for(truth.cycles_errors(ENOUGH), ENOUGH),
        )
        cycles = Time.of([fixed + each * samples for fixed, each in (cycles_clock() for _ in range(2))])
        ratios.append(cycles.median / ours.median)
        rows.append([name, f"{ends[0][1]:.3f}", ours, cycles, round(samples), cycles.over(ours)])
        print(f"  {name}: {rows[-1][-1]} as fast as Cycles", flush=True)
    if ratios:
        rows.append(["geometric mean of those reached", "", "", "", "", f"{statistics.geometric_mean(ratios):.2f}×"])
    return [
        Table(
            f"From a light's move to a shadow error of {ENOUGH}",
            ["scene", "error", "preview", "Cycles", "its samples", "Cycles / preview"],
            rows,
        )
    ]


def measure_methods(name: str, path: Path, folder: Path) -> tuple[list[Table], dict[str, list[tuple[float, float]]]]:
    """Each method's counts, and everyone's error against time."""
    truth, rows, curves = open_with_truth(path, folder), [], {}
    for method in METHODS:
        curves[method] = curve = after_a_move(truth, Settings(method), 0)[0]

        def count(_: Device, snapshot: Snapshot, view: View, method: str = method) -> list[str]:
            frame = dragging(device := Device(count_reads=True), snapshot, view, Settings(method))
            frame()
            device.take_read_count()
            device.counts.clear()
            frame()
            counts = [f"{device.counts[each]:,}" for each in ("passes", "draws", "triangles")]
            return [*counts, f"{device.take_read_count() / 1e6:.1f} M", f"{device.pool.peak_bytes >> 20} MB"]

        rows.append([f"`{method}`", *on_gpu(count), f"{curve[0][1]:.3f}", f"{curve[-1][1]:.3f}"])
    errors, (fixed, each) = truth.cycles_errors(0.012), cycles_clock()
    curves["Cycles"] = [(fixed + each * samples, error) for samples, error in errors.items()]
    columns = [
        "method",
        "passes",
        "draw calls",
        "triangles",
        "texture reads",
        "GPU memory",
        "draft error",
        "final error",
    ]
    return [Table(f"Each method's dragged frame on {name}", columns, rows)], curves
