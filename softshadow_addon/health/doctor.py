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
    failed: list[str]  # methods


def diagnose() -> Diagnosis:
    """Runs the self-test of every method, whatever passed before. It needs a GPU context."""
    about = {
        "Soft Shadow Preview": _version(),
        "System": f"{platform.platform()}, Python {platform.python_version()}, numpy {np.__version__}",
        **self_test.machine(),
    }
    device, diagnosis = Device(), Diagnosis([f"{name}: {value}" for name, value in about.items()], [])
    for method in METHODS:
        try:
            first, again = (self_test.run(device, method) for _ in range(2))
            is_right = first.is_right and again.is_right
            detail = (
                f"error {first.draft_error:.3f} as a draft and {first.final_error:.3f} at rest (limit "
                f"{self_test.LIMIT}); {first.seconds:.2f} s with compiling, {again.seconds:.2f} s without"
            )
        except Exception as error:
            is_right, detail = False, one_line(error)
        diagnosis.lines.append(f"{method}: {'passed' if is_right else 'FAILED'}: {detail}")
        diagnosis.failed.extend([] if is_right else [method])
    return diagnosis


def _version() -> str:
    manifest = Path(__file__).parents[2] / "blender_manifest.toml"
    if manifest.exists():
        return str(tomllib.loads(manifest.read_text("utf-8"))["version"])
    return importlib.metadata.version("softshadow")
