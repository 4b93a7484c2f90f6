"""Draws the known scene before a method is first trusted on a GPU. A pass is remembered."""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import bpy
import gpu
import numpy as np

from ..errors import WrongGpu
from ..gfx import source
from ..gfx.device import Device
from ..render.picture import Style, draw_picture
from ..render.renderer import Renderer
from ..scene.graph import changed
from ..settings import Settings
from . import known_scene

SKIP = "SOFTSHADOW_SKIP_SELF_TEST"  # a variable of the environment
LIMIT = 0.04  # of the root mean square error, as a share of the brightest pixel
DRAFT_STEP = 3  # as in a full-size picture, so that the upsampling is tested too
BUDGET = 256 << 20  # bytes that it may add to the user's budget
QUICK: dict[str, Any] = {"samples": 16, "lam_samples": 16, "raytrace_samples": 25, "csm_resolution": 128}

_verdicts: dict[str, str] = {}  # by digest, for as long as Blender runs


@dataclass(frozen=True)
class Outcome:
    draft_error: float
    final_error: float
    seconds: float  # with compiling

    @property
    def is_right(self) -> bool:
        return self.draft_error <= LIMIT and self.final_error <= LIMIT


def run(device: Device, method: str) -> Outcome:
    start, truth, renderer = time.perf_counter(), known_scene.light(), Renderer(device, DRAFT_STEP)

    def error() -> float:
        assert renderer.stage
        picture = draw_picture(renderer.stage, renderer.light(), Style(), "RGBA32F").read()[..., :3]
        return float(np.sqrt(np.mean(np.square(picture - truth, dtype=float))) / truth.max())

    with changed(device.pool, hard_limit=device.pool.hard_limit + BUDGET), changed(device, effort=1.0):
        renderer.update(known_scene.snapshot(), known_scene.view(), Settings(method, **QUICK))
        draft = error()
        renderer.finish()
        return Outcome(draft, error(), time.perf_counter() - start)


def verdict(device: Device, method: str) -> str:
    """What is wrong, or nothing. It draws only if this GPU, driver, Blender and method have not passed before."""
    if os.environ.get(SKIP):
        return ""
    digest = hashlib.sha256(repr((machine(), _shaders(), method)).encode()).hexdigest()[:24]
    if digest not in _verdicts:
        _verdicts[digest] = "" if _has_passed(digest) else _judge(run(device, method), digest, method)
    return _verdicts[digest]


def insist(device: Device, method: str) -> None:
    if wrong := verdict(device, method):
        raise WrongGpu(f"{wrong}. Run `softshadow doctor` for a bug report, or go on with --skip-self-test")


def machine() -> dict[str, str]:
    """It needs a GPU context."""
    return {
        "Blender": f"{bpy.app.version_string} ({bpy.app.build_hash.decode()})",
        "Backend": gpu.platform.backend_type_get(),
        "GPU": f"{gpu.platform.renderer_get()}, {gpu.platform.vendor_get()}",
        "Driver": gpu.platform.version_get(),
    }


def _judge(outcome: Outcome, digest: str, method: str) -> str:
    if not outcome.is_right:
        return f"This GPU draws the self-test of '{method}' wrongly, so its shadows cannot be trusted"
    with suppress(OSError):  # Where the home is read-only, each start of Blender tests again.
        (path := _folder() / digest).parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    return ""


def _has_passed(digest: str) -> bool:
    with suppress(OSError):
        return (_folder() / digest).exists()
    return False


def _folder() -> Path:
    package = __package__ or ""
    if package.startswith("bl_ext."):
        folder = bpy.utils.extension_path_user(".".join(package.split(".")[:3]), path="passed")
    else:
        folder = bpy.utils.user_resource("DATAFILES", path="softshadow")
    if not folder:
        raise OSError("Blender has no folder for the user")
    return Path(folder)


@cache
def _shaders() -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(source.ROOT.rglob("*.glsl")))).hexdigest()
