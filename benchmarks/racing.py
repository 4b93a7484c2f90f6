"""Beside denoised Cycles: from switching on to the first picture, and as whole programs."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from tools.window import ROOT, Profile

from . import rival, windows
from .timing import SIZE, Table, Time


def measure_starts(files: dict[str, Path]) -> list[Table]:
    """Each start is in a new Blender, the first with Mesa's cache of shaders empty."""
    rows = list[list[Any]]()
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile(Path(folder))
        for name, path in files.items():
            profile.variables["MESA_SHADER_CACHE_DIR"], found = f"{folder}/{name}", []
            for _ in ("cold", "warm"):
                with ExitStack() as stack:
                    windows.load(window := windows.open_window(stack, profile, path), path)
                    found.append(windows.switch_on(window, "engine low"))
                    windows.wait_for(window, "all(each.progress for each in previews())")
            (cold, _), (warm, stall), cycles = *found, rival.render(path, 1, as_viewport=True)[1]
            rows.append([name, *(Time(each, 0) for each in (cold, warm, stall, cycles)), f"{cycles / warm:.2f}×"])
    columns = ["scene", "cold", "warm", "its longest stall", "Cycles, one denoised sample", "lead, warm"]
    return [Table("From switching on to a lit picture", columns, rows)]


def _program(*command: object, **variables: str) -> Time:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=ROOT, env=os.environ | variables, capture_output=True, check=True)
    return Time(time.perf_counter() - start, 0)


def measure_batch(files: dict[str, Path], folder: Path) -> list[Table]:
    rows = list[list[Any]]()
    for name, path in files.items():
        truth = rival.reference_of(path, folder)
        with tempfile.TemporaryDirectory() as home:
            caches = dict.fromkeys(("MESA_SHADER_CACHE_DIR", "BLENDER_USER_RESOURCES"), home)
            ours, theirs = Path(home, "ours.npy"), Path(home, "theirs.npy")
            command = Path(sys.executable).with_name("softshadow"), "render", path.resolve(), "--pass", "combined"
            cold, warm = (
                _program(*command, "--size", "{}x{}".format(*SIZE), "--out", ours, **caches) for _ in range(2)
            )
            cycles = _program(sys.executable, "-m", "benchmarks.rival", path.resolve(), theirs)
            errors = [f"{windows.error_of(np.load(each)[..., :3], truth):.3f}" for each in (ours, theirs)]
        rows.append([name, cold, warm, errors[0], cycles, errors[1], cycles.over(warm)])
    columns = ["scene", "cold", "warm", "its error", "Cycles", "its error", "lead, warm"]
    return [
        Table(f"A batch render at the default settings, beside {rival.USUAL_SAMPLES} denoised samples", columns, rows)
    ]
