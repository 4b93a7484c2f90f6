"""Draws the known scenes before a method is first trusted on a GPU. A pass is remembered."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import bpy
import gpu
import numpy as np

from ..errors import WrongGpu
from ..gfx import source
from ..gfx.device import Device
from ..methods import METHODS
from ..render.composite import Style
from ..render.renderer import Renderer
from ..scene.render_depsgraph import changed
from ..settings import Settings
from . import known_scene

SKIP = "SOFTSHADOW_SKIP_SELF_TEST"  # a variable of the environment
LIMIT = 0.04  # It bounds the worst channel's root mean square error, as a share of its brightest pixel.
DRAFT_STEP = 3  # A full-size picture has this step, so the upsampling is tested too.
BUDGET = 256 << 20  # bytes that it may add to the user's budget
RAY_SAMPLES = 128
NOISE_BLOCK = 8  # The crowded picture is averaged over squares of this side, so that noise is no fault.
QUICK: dict[str, Any] = {"samples": 16, "lam_samples": 16, "raytrace_samples": 25, "csm_resolution": 128}

_verdicts: dict[str, str] = {}  # They are kept by digest, for as long as Blender runs.


RAYS = "rays"  # The name of the crowded scene's test. The others are named for their method.


@dataclass
class Outcome:
    """The errors of a test's pictures, by what each shows."""

    errors: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0  # It includes compiling.

    @property
    def is_right(self) -> bool:
        return all(error <= LIMIT for error in self.errors.values())


def run(device: Device, test: str) -> Outcome:
    start, outcome = time.perf_counter(), Outcome()
    for _ in _within_budget(device, _draw(device, test, outcome)):
        pass
    outcome.seconds = time.perf_counter() - start
    return outcome


def steps(device: Device, method: str, has_materials: bool) -> Iterator[str]:
    """Takes the tests that such a picture needs in short steps, and yields what is wrong so far, or nothing.

    It draws only those that this GPU, driver and Blender have not passed before.
    """
    wrong, tests = "", [method, *[RAYS] * (has_materials or METHODS[method].casts_rays)]
    for test in [] if os.environ.get(SKIP) else tests:
        digest = hashlib.sha256(repr((machine(), _shaders(), test)).encode()).hexdigest()[:24]
        if digest not in _verdicts and not _has_passed(digest):
            outcome = Outcome()
            for _ in _within_budget(device, _draw(device, test, outcome)):
                yield wrong
            _verdicts[digest] = _judge(outcome, digest, test)
        wrong = wrong or _verdicts.get(digest, "")
    yield wrong


def verdict(device: Device, method: str, has_materials: bool) -> str:
    """Returns what is wrong, or nothing."""
    return list(steps(device, method, has_materials))[-1]


def insist(device: Device, method: str, has_materials: bool) -> None:
    if wrong := verdict(device, method, has_materials):
        raise WrongGpu(f"{wrong}. Run `softshadow doctor` for a bug report, or go on with --skip-self-test")


def _draw(device: Device, test: str, outcome: Outcome) -> Iterator[bool]:
    is_crowded = test == RAYS
    snapshot = known_scene.crowded_snapshot() if is_crowded else known_scene.snapshot()
    truth = known_scene.crowded_light() if is_crowded else known_scene.light()
    renderer = Renderer(device, DRAFT_STEP, is_still=is_crowded)

    def error() -> float:
        difference = (renderer.picture(Style(), format="RGBA32F").read()[..., :3] - truth) / truth.max((0, 1))
        side = NOISE_BLOCK if is_crowded else 1
        blocks = difference.reshape(len(truth) // side, side, -1, side, 3).mean((1, 3))
        return float(np.sqrt(np.square(blocks).mean((0, 1)).max()))

    renderer.update(
        snapshot,
        known_scene.view(),
        Settings(samples=RAY_SAMPLES) if is_crowded else Settings(test, moving_quality="LOW", **QUICK),
    )
    if not is_crowded:
        outcome.errors["as a draft"] = error()
    while not renderer.is_done:
        yield True
        renderer.step()
    outcome.errors["at rest"] = error()


def _within_budget(device: Device, drawing: Iterator[bool]) -> Iterator[None]:
    """Takes each step with the memory that the test may add to the user's budget."""
    while True:
        with changed(device.pool, hard_limit=device.pool.hard_limit + BUDGET):
            if not next(drawing, False):
                return
        yield


def machine() -> dict[str, str]:
    """It needs a GPU context."""
    return {
        "Blender": f"{bpy.app.version_string} ({bpy.app.build_hash.decode()})",
        "Backend": gpu.platform.backend_type_get(),
        "GPU": f"{gpu.platform.renderer_get()}, {gpu.platform.vendor_get()}",
        "Driver": gpu.platform.version_get(),
    }


def _judge(outcome: Outcome, digest: str, test: str) -> str:
    if not outcome.is_right:
        return f"This GPU draws the self-test of '{test}' wrongly, so its shadows cannot be trusted"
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
    texts = [path.read_bytes() for path in sorted(source.ROOT.rglob("*.glsl"))]
    return hashlib.sha256(b"".join([repr(source.CONSTANTS).encode(), *texts])).hexdigest()
