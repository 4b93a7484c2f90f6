"""One method on one shot, against Cycles and against the clock."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from ..errors import OutOfMemory
from ..gfx.device import Device
from ..rays import Tracer
from ..render.renderer import Renderer
from ..render.still import Still
from ..render.tiles import in_tiles, tile_pixels
from ..scene.snapshot import Array, Note, Snapshot, View
from ..settings import Settings
from ..steps import finish, gathered

WARM_STEPS = 8
TRACE_STEP = 1.4  # The error is taken whenever the time has grown by this factor.

ErrorOf = Callable[[Array], float]
Trace = list[tuple[float, float]]  # seconds, error
Measured = tuple[Array, Trace, list[Note]]


@dataclass
class Result:
    """One row of a report. The figures against the plain scene are None if that was skipped."""

    file: str
    frame: int
    method: str
    shadow_error: float | None = None
    light_error: float | None = None
    rmse: float | None = None
    flip: float | None = None
    draft_error: float | None = None
    draft_seconds: float = 0.0
    seconds: float = 0.0
    cycles_seconds: float | None = None
    trace: Trace = field(default_factory=list)  # It follows the shadow's error over time.
    notes: list[str] = field(default_factory=list)
    pictures: dict[str, str] = field(default_factory=dict)  # relative to the report
    visible_error: float | None = None  # None if nothing can be scored
    draft_visible_error: float | None = None
    visible_noise: float = 0.0
    visible_trace: Trace = field(default_factory=list)
    differs: bool = False
    unscored: dict[str, float] = field(default_factory=dict)
    as_is_seconds: float = 0.0
    # The combined pass against Cycles' full render. They are None if that was skipped.
    picture_error: float | None = None
    picture_noise: float | None = None
    picture_seconds: float | None = None
    cycles_picture_seconds: float | None = None
    picture_notes: list[str] = field(default_factory=list)


def trace(
    renderer: Renderer,
    snapshot: Snapshot,
    view: View,
    settings: Settings,
    error_of: ErrorOf,
    enough: float = 0.0,
    growth: float = TRACE_STEP,
) -> tuple[Array, Trace]:
    """The last light, and the errors on the way there. It stops early at the error `enough`."""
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
    device: Device, snapshot: Snapshot, view: View, settings: Settings, errors_of: Sequence[ErrorOf]
) -> tuple[Array, list[Trace], list[Note]]:
    """The final light, a trace for each kind of error, and the notes.

    Shaders are compiled and meshes uploaded before the clock starts. Building the trees is on the clock.
    """
    errors: list[list[float]] = []

    def judge(light: Array) -> float:
        errors.append([each(light) for each in errors_of])
        return math.inf

    shot, measured = (device, snapshot, view, settings, judge), None
    if math.prod(view.size) <= tile_pixels(device.pool.hard_limit, snapshot):
        with suppress(OutOfMemory):
            measured = _whole(*shot)
    light, points, notes = measured or _tiled(*shot)
    times = [seconds for seconds, _ in points]
    traces = [list(zip(times, each, strict=True)) for each in zip(*errors[-len(times) :], strict=True)]
    return light, traces, [*notes, *snapshot.notes]


def _whole(device: Device, snapshot: Snapshot, view: View, settings: Settings, error_of: ErrorOf) -> Measured:
    warm = Renderer(device)
    warm.update(snapshot, view, settings)
    for _ in range(WARM_STEPS):
        warm.step()
    warm.light()
    device.finish()
    assert warm.stage
    for model in snapshot.geometry.models:
        Tracer.forget(device, model.mesh)
    _uploads, renderer = warm.stage.scene, Renderer(device)
    del warm
    return *trace(renderer, snapshot, view, settings, error_of), list(renderer.notes)


def _tiled(device: Device, snapshot: Snapshot, view: View, settings: Settings, error_of: ErrorOf) -> Measured:
    """No picture is whole on the way, so the trace has the draft and the final one alone, and includes compiling."""
    points = []
    for final in (False, True):
        start = time.perf_counter()
        still = Still(device, snapshot, view, settings, final)
        (light,), notes = finish(in_tiles(still, lambda part: gathered(part.light(True))))
        points.append((time.perf_counter() - start, error_of(light)))
    return light, points, notes
