"""One method on one shot, against Cycles and against the clock."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from ..errors import OutOfMemory
from ..gfx.device import Device
from ..render.renderer import Renderer
from ..render.still import Still
from ..render.tiles import in_tiles, tile_pixels
from ..scene.snapshot import Array, Note, Snapshot, View
from ..settings import Settings
from . import scores
from .cycles import Reference

WARM_STEPS = 8
TRACE_STEP = 1.4  # The error is taken whenever the time has grown by this factor.

ErrorOf = Callable[[Array], float]
Measured = tuple[Array, list[tuple[float, float]], list[Note]]


@dataclass
class Result:
    """One row of a report."""

    file: str
    frame: int
    method: str
    shadow_error: float
    light_error: float
    rmse: float
    flip: float | None
    draft_error: float
    draft_seconds: float
    seconds: float
    cycles_seconds: float
    trace: list[tuple[float, float]]  # seconds, shadow error
    notes: list[str] = field(default_factory=list)
    pictures: dict[str, str] = field(default_factory=dict)  # relative to the report


def trace(
    renderer: Renderer,
    snapshot: Snapshot,
    view: View,
    settings: Settings,
    error_of: ErrorOf,
    enough: float = 0.0,
    growth: float = TRACE_STEP,
) -> tuple[Array, list[tuple[float, float]]]:
    """The last light, and (seconds, shadow error) on the way there. It stops early at the error `enough`."""
    points, spent = list[tuple[float, float]](), 0.0
    start = time.perf_counter()
    renderer.update(snapshot, view, settings)
    while True:
        renderer.device.finish()
        spent += time.perf_counter() - start
        if not points or renderer.is_done or spent > growth * points[-1][0]:
            start = time.perf_counter()
            texture = renderer.light()
            renderer.device.finish()
            shown, light = spent + time.perf_counter() - start, texture.read()[::-1]
            points.append((shown, error_of(light)))
            if renderer.is_done or points[-1][1] <= enough:
                return light, points
        start = time.perf_counter()
        renderer.step()


def measure(
    device: Device, snapshot: Snapshot, view: View, settings: Settings, reference: Reference
) -> tuple[Array, list[tuple[float, float]], list[str]]:
    """The final light, its trace, and the notes. Shaders are compiled and meshes uploaded before the clock starts."""
    negative = [Note(each.name, "negative light left out") for each in snapshot.lights if each.luminance <= 0]
    snapshot = snapshot.without_negative_lights()
    error_of = partial(scores.shadow_error, truth=reference.rgba, covered=reference.covered)
    shot, measured = (device, snapshot, view, settings, error_of), None
    if math.prod(view.size) <= tile_pixels(device.pool.hard_limit):
        with suppress(OutOfMemory):
            measured = _whole(*shot)
    light, points, notes = measured or _tiled(*shot)
    return light, points, [str(note) for note in sorted({*notes, *snapshot.notes, *negative})]


def _whole(device: Device, snapshot: Snapshot, view: View, settings: Settings, error_of: ErrorOf) -> Measured:
    warm = Renderer(device)
    warm.update(snapshot, view, settings)
    for _ in range(WARM_STEPS):
        warm.step()
    warm.light()
    device.finish()
    assert warm.stage
    _uploads, renderer = warm.stage.scene, Renderer(device)
    del warm
    return *trace(renderer, snapshot, view, settings, error_of), list(renderer.notes)


def _tiled(device: Device, snapshot: Snapshot, view: View, settings: Settings, error_of: ErrorOf) -> Measured:
    """No picture is whole on the way, so the trace has the draft and the final one alone, and includes compiling."""
    points = []
    for final in (False, True):
        start = time.perf_counter()
        (light,), notes = in_tiles(Still(device, snapshot, view, settings, final), lambda part: [part.light(True)])
        points.append((time.perf_counter() - start, error_of(light)))
    return light, points, notes
