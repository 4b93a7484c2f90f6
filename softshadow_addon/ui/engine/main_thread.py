"""Does a render's GPU work on Blender's main thread, in short slices.

An engine with a GPU context of its own holds the lock that all drawing needs, so the window would freeze and Esc would
not arrive. Beside a window the engine therefore has none: Blender's render job hands its steps to a timer, and waits.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import bpy
import gpu

from ...errors import SoftShadowError, one_line
from ...steps import SLICE, Steps

T = TypeVar("T")
IDLE, BUSY = 0.25, 0.005  # They are the seconds between two looks for work, without a render and during one.


class Cancelled(Exception):
    pass


@dataclass
class _Job:
    steps: Steps[Any] | None  # It is None once the job has ended.
    progress: float = 0.0
    result: Any = None
    failure: str = ""
    is_cancelled: bool = False

    def advance(self) -> None:
        """Takes one slice of steps. It keeps no exception, whose traceback would hold GPU objects."""
        end = time.perf_counter() + SLICE
        try:
            while self.steps and not self.is_cancelled and time.perf_counter() < end:
                self.progress = next(self.steps)
            if self.steps and self.is_cancelled:
                self.steps.close()
                self.steps = None
        except StopIteration as stop:
            self.result, self.steps = stop.value, None
        except Exception as error:
            self.failure, self.steps = one_line(error), None


_jobs: list[_Job] = []


def run(steps: Steps[T], goes_on: Callable[[float], bool]) -> T:
    """Takes all steps with a GPU context. It tells `goes_on` of their progress, and stops if that returns False."""
    job, is_handed_over = _Job(steps), _is_rendering()
    del steps
    _jobs.extend([job] * is_handed_over)
    while job.steps:
        if is_handed_over:
            time.sleep(BUSY)
        else:
            job.advance()
        if job.steps and not goes_on(job.progress):
            job.is_cancelled = True  # Blender may be waiting for this thread, so it cannot wait for the timer.
            raise Cancelled
    if job.failure:
        raise SoftShadowError(job.failure)
    result: T = job.result
    return result


def later(work: Callable[[], None]) -> None:
    """Calls a function that needs a GPU context, and does not wait for it."""

    def steps() -> Steps[None]:
        work()
        yield 1

    if _is_rendering():
        _jobs.append(_Job(steps()))
    else:
        work()


def _is_rendering() -> bool:
    """A render that a script waits for is no job, and runs on the main thread itself."""
    return not bpy.app.background and bool(bpy.app.is_job_running("RENDER"))


def _has_context() -> bool:
    """After a window was closed, there is none until another is drawn."""
    try:
        gpu.types.GPUTexture((1, 1))
    except RuntimeError:
        for window in bpy.context.window_manager.windows:
            window.screen.areas[0].tag_redraw()
        return False
    return True


def _tick() -> float:
    if _jobs and _has_context():
        _jobs[0].advance()
        del _jobs[: _jobs[0].steps is None]
    return BUSY if _jobs or _is_rendering() else IDLE


def register() -> None:
    """The timer always runs, as no other thread may start one."""
    if not bpy.app.background:
        bpy.app.timers.register(_tick, persistent=True)


def unregister() -> None:
    for job in _jobs:
        job.failure, job.steps = "The add-on was switched off", None
    _jobs.clear()
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)
