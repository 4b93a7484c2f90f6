"""The whole picture beside denoised Cycles: from switching on, and as whole programs."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from softshadow_addon.files import open_scene
from softshadow_addon.gfx.device import Device
from softshadow_addon.reference.as_is import AsIs
from softshadow_addon.render.composite import materials_style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.camera import read_shot
from softshadow_addon.scene.render_depsgraph import with_render_depsgraph
from softshadow_addon.scene.snapshot import Array
from tools.window import ROOT

from . import rival
from .timing import SIZE, Table, Time, at_low, summary

ENOUGH = 0.05


def _error(picture: Array, truth: AsIs) -> float:
    return truth.error(rival.shrunk(picture)) or 0.0


def _switching_on(truth: AsIs) -> tuple[float, float]:
    """Returns the seconds to the first picture that is good enough, and its error. Scoring takes none of them."""

    def work(depsgraph: bpy.types.Depsgraph) -> tuple[float, float]:
        start, renderer, seen = time.perf_counter(), Renderer(Device(), waits=False), None
        snapshot, view = read_shot(depsgraph, SIZE, True)
        while True:
            if not renderer.update(snapshot, view, at_low()):
                renderer.step()
            if seen != (seen := renderer.version) or renderer.is_done:
                picture = renderer.picture(materials_style(snapshot, True), is_smooth=True).read()[::-1]
                now = time.perf_counter()
                if (error := _error(picture, truth)) <= ENOUGH or renderer.is_done:
                    return now - start, error
                start += time.perf_counter() - now

    return [with_render_depsgraph(bpy.context.scene, work) for _ in ("cold", "warm")][-1]


def _program(*command: object, **variables: str) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=ROOT, env=os.environ | variables, capture_output=True, check=True)
    return time.perf_counter() - start


def measure(files: dict[str, Path], folder: Path) -> list[Table]:
    soon, batch, leads = list[list[Any]](), list[list[Any]](), list[tuple[float, ...]]()
    for name, path in files.items():
        truth, samples = rival.reference_of(path, folder), 1
        open_scene(path)
        ours, error = _switching_on(truth)
        while _error((found := rival.render(path, samples))[0], truth) > ENOUGH and samples < rival.USUAL_SAMPLES:
            samples *= 2
        with tempfile.TemporaryDirectory() as home:
            out, caches = (
                Path(home, "picture.npy"),
                dict.fromkeys(("MESA_SHADER_CACHE_DIR", "BLENDER_USER_RESOURCES"), home),
            )
            command = Path(sys.executable).with_name("softshadow"), "render", path.resolve(), "--pass", "combined"
            cold, warm = (_program(*command, "--size", "{}x{}".format(*SIZE), "--out", out, **caches) for _ in range(2))
            own_error, whole = (
                _error(np.load(out), truth),
                _program(sys.executable, "-m", "benchmarks.rival", path.resolve(), out),
            )
            their_error = _error(np.load(out), truth)
        leads.append((found[1] / ours, whole / cold, whole / warm))
        first, *more = (f"{each:.2f}×" for each in leads[-1])
        soon.append(
            [name, Time(ours, 0), f"{error:.3f}", Time(found[1], 0), samples, f"{_error(found[0], truth):.3f}", first]
        )
        batch.append(
            [name, Time(cold, 0), Time(warm, 0), f"{own_error:.3f}", Time(whole, 0), f"{their_error:.3f}", *more]
        )
        print(f"  {name}: {first} from switching on, {more[1]} in batch", flush=True)
    first, *more = map(summary, zip(*leads, strict=True))
    return [
        Table(
            f"From switching on to a whole picture within {ENOUGH}",
            ["scene", "preview", "its error", "denoised Cycles", "its samples", "its error", "lead"],
            [*soon, ["mean, worst", *[""] * 5, first]],
        ),
        Table(
            f"A whole program at the default settings, beside {rival.USUAL_SAMPLES} denoised samples",
            ["scene", "preview, cold", "preview, warm", "its error", "Cycles", "its error", "lead, cold", "lead, warm"],
            [*batch, ["mean, worst", *[""] * 5, *more]],
        ),
    ]
