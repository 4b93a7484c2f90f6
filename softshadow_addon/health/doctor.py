"""The text for a bug report."""

import importlib.metadata
import platform
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import one_line
from ..gfx.device import Device
from ..methods import METHODS
from . import self_test


@dataclass(frozen=True)
class Diagnosis:
    lines: list[str]
    failed: list[str]  # The names of tests.


def diagnose() -> Diagnosis:
    """Runs the self-test of every method and of the rays, whatever passed before. It needs a GPU context."""
    about = {
        "Soft Shadow Preview": _version(),
        "System": f"{platform.platform()}, Python {platform.python_version()}, numpy {np.__version__}",
        **self_test.machine(),
    }
    device, diagnosis = Device(), Diagnosis([f"{name}: {value}" for name, value in about.items()], [])
    for test in (*METHODS, self_test.RAYS):
        try:
            first, again = (self_test.run(device, test) for _ in range(2))
            is_right = first.is_right and again.is_right
            errors = " and ".join(f"{error:.3f} {name}" for name, error in first.errors.items())
            times = f"{first.seconds:.2f} s with compiling, {again.seconds:.2f} s without"
            detail = f"error {errors} (limit {self_test.LIMIT}); {times}"
        except Exception as error:
            is_right, detail = False, one_line(error)
        diagnosis.lines.append(f"{test}: {'passed' if is_right else 'FAILED'}: {detail}")
        diagnosis.failed.extend([] if is_right else [test])
    return diagnosis


def _version() -> str:
    manifest = Path(__file__).parents[2] / "blender_manifest.toml"
    if manifest.exists():
        return str(tomllib.loads(manifest.read_text("utf-8"))["version"])
    return importlib.metadata.version("softshadow")
