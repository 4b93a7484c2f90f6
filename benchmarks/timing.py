"""Interleaved timings, and the tables that hold them."""

import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import bpy

from softshadow_addon.gfx.device import Device
from softshadow_addon.render.composite import Style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.camera import read_shot
from softshadow_addon.scene.render_depsgraph import with_render_depsgraph
from softshadow_addon.scene.snapshot import Snapshot, View
from softshadow_addon.settings import Settings
from tools.edits import moved

SIZE = (960, 540)
K = TypeVar("K")
T = TypeVar("T")
Curve = list[tuple[float, float]]  # It has seconds, and the error after each.
at_low = partial(Settings, moving_quality="LOW")  # All drafts are timed at this quality.


class Table(NamedTuple):
    title: str
    columns: list[str]
    rows: list[list[Any]]


class Time(NamedTuple):
    """Seconds: the median, and half the distance between the quartiles."""

    median: float
    spread: float

    @staticmethod
    def of(seconds: Sequence[float]) -> "Time":
        low, middle, high = statistics.quantiles(seconds, method="inclusive") if len(seconds) > 1 else [seconds[0]] * 3
        return Time(middle, (high - low) / 2)

    def over(self, other: "Time") -> str:
        return f"{self.median / other.median:.2f}×"


def interleaved(actions: Mapping[K, Callable[[], object]], rounds: int = 9, warm: int = 2) -> dict[K, Time]:
    seconds: dict[K, list[float]] = {key: [] for key in actions}
    for _ in range(warm + rounds):
        for key, action in actions.items():
            start = time.perf_counter()
            action()
            seconds[key].append(time.perf_counter() - start)
    return {key: Time.of(each[warm:]) for key, each in seconds.items()}


def on_gpu(
    work: Callable[[Device, Snapshot, View], T], size: tuple[int, int] = SIZE, with_materials: bool = False
) -> T:
    return with_render_depsgraph(
        bpy.context.scene, lambda depsgraph: work(Device(), *read_shot(depsgraph, size, with_materials))
    )


def shot() -> tuple[Snapshot, View]:
    return on_gpu(lambda _, snapshot, view: (snapshot, view))


def show(renderer: Renderer) -> None:
    """The rest of a frame, up to the end of the GPU's work."""
    renderer.picture(Style())
    renderer.device.finish()


def dragging(device: Device, snapshot: Snapshot, view: View, settings: Settings, lights: int = 1) -> Callable[[], None]:
    """Each call is one more frame in which that many of the lights move."""
    renderer = Renderer(device)

    def frame() -> None:
        nonlocal snapshot
        for index in range(lights):
            snapshot = moved(snapshot, 0.002, index)
        renderer.update(snapshot, view, settings)
        show(renderer)

    return frame
