"""The way to a small visible error, beside denoised Cycles: after a light's move, and as whole programs."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from softshadow_addon import rays
from softshadow_addon.files import open_scene
from softshadow_addon.gfx.device import Device
from softshadow_addon.reference.as_is import AsIs
from softshadow_addon.reference.measure import trace
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import Snapshot, View
from softshadow_addon.settings import Settings
from tools.edits import moved
from tools.window import ROOT

from . import rival
from .timing import SIZE, Table, Time, on_gpu, summary

ENOUGH = 0.02
RESTING_SAMPLES = 16  # for the lights that do not move, which only adds to the preview's error


def _after_a_move(reference: AsIs) -> tuple[float, float]:
    def work(device: Device, snapshot: Snapshot, view: View) -> tuple[float, float]:
        renderer, settle = Renderer(device), rays.settle
        for angle in (0.02, 0.01):
            renderer.update(moved(snapshot, angle), view, Settings())
        with mock.patch.object(
            rays, "settle", lambda light, shot, _, share: settle(light, shot, RESTING_SAMPLES, share)
        ):
            renderer.finish()
        renderer.light()
        device.finish()
        return trace(renderer, snapshot, view, Settings(), lambda light: rival.error_of(light, reference), ENOUGH, 1.1)[
            1
        ][-1]

    return on_gpu(work)


def _seconds(*command: object, **variables: str) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=ROOT, env=os.environ | variables, capture_output=True, check=True)
    return time.perf_counter() - start


def _in_batch(path: Path, reference: AsIs, enough: float) -> tuple[int, float, float]:
    """The fewest samples, and their seconds without and with the driver's shaders and the self-test's verdict."""
    with tempfile.TemporaryDirectory() as folder:
        out, samples = Path(folder, "light.npy"), 1

        def render(home: str) -> float:
            command = Path(sys.executable).with_name("softshadow"), "render", path.resolve(), "--pass", "light"
            options = "--size", "{}x{}".format(*SIZE), "--set", f"samples={samples}", "--out", out
            caches = dict.fromkeys(("MESA_SHADER_CACHE_DIR", "BLENDER_USER_RESOURCES"), f"{folder}/{home}")
            return _seconds(*command, *options, **caches)

        while render("search") and rival.error_of(np.load(out), reference) > enough and samples < rival.MOST_SAMPLES:
            samples *= 2
        return samples, render("new"), render("new")


def measure(files: dict[str, Path], folder: Path) -> list[Table]:
    settling, batch, leads = list[list[Any]](), list[list[Any]](), list[tuple[float, ...]]()
    for name, path in files.items():
        reference = rival.reference_of(path, folder)
        open_scene(path)
        ours, error = _after_a_move(reference)
        samples, their_error, theirs = rival.after_a_move(path, reference, enough := max(error, ENOUGH))
        own_samples, cold, warm = _in_batch(path, reference, enough)
        whole = _seconds(sys.executable, "-m", "benchmarks.rival", path.resolve(), samples)
        leads.append((theirs / ours, whole / cold, whole / warm))
        soon, *more = (f"{each:.2f}×" for each in leads[-1])
        settling.append([name, Time(ours, 0), f"{error:.3f}", Time(theirs, 0), samples, f"{their_error:.3f}", soon])
        batch.append([name, own_samples, Time(cold, 0), Time(warm, 0), Time(whole, 0), *more])
        print(f"  {name}: {soon} after a move, {more[1]} in batch", flush=True)
    soon, *more = map(summary, zip(*leads, strict=True))
    return [
        Table(
            f"From letting go of a light to a visible error of {ENOUGH}",
            ["scene", "preview", "its error", "denoised Cycles", "its samples", "its error", "lead"],
            [*settling, ["mean, worst", *[""] * 5, soon]],
        ),
        Table(
            "A whole program, to the same error",
            ["scene", "samples", "preview, cold", "preview, warm", "denoised Cycles", "lead, cold", "lead, warm"],
            [*batch, ["mean, worst", *[""] * 4, *more]],
        ),
    ]
