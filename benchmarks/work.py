"""What a fast GPU is left with: the counts of a real redraw's work, and what Python alone costs."""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

import bpy

from tools.window import Profile, Window

from . import lifelike, scenes, windows
from .timing import Table, Time
from .viewport import ACTIONS

COUNTS = {"passes": "passes", "draws": "draw calls", "triangles": "triangles", "rays": "rays", "waited": "waits"}
# Each edit is made among this many of these, and among ten times as many.
EDITS: dict[str, tuple[str, Callable[[int], None], int, str]] = {
    "dragging a lamp": ("drag", lifelike.night, 30, "lamps"),
    "moving an object": ("move", lifelike.night, 30, "lamps"),
    "editing a material": ("material", scenes.objects, 300, "objects"),
}


@contextmanager
def _counting_window(file: Path) -> Iterator[Window]:
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:
        window = windows.open_window(stack, Profile(Path(home)), file)
        window("work = bench.Work(addon)")
        yield window


def _frames(window: Window, path: Path, action: str) -> dict[str, list[float]]:
    """Counts a gesture's frames, and times Python on the way back."""
    windows.load(window, path)
    windows.switch_on(window, "engine low")
    windows.take_hold(window, action)
    shares = [index / windows.FRAMES for index in range(windows.FRAMES + 1)]
    found = [window(f"work.counts(pose, {share})") for share in shares[-2::-1]]
    python = [window(f"work.python_seconds(pose, {share})") for share in shares[1:]]
    return {"python": python, **{name: [each[name] for each in found] for name in found[0]}}


def measure(files: dict[str, Path]) -> list[Table]:
    rows = list[list[Any]]()
    with _counting_window(next(iter(files.values()))) as window:
        for name, path in files.items():
            for action, label in ACTIONS.items():
                found = _frames(window, path, action)
                counts = (f"{statistics.median_low(found[each]):,}" for each in COUNTS)
                rows.append([name, label, *counts, Time.of(found["python"])])
    return [Table("A redraw's work", ["scene", "gesture", *COUNTS.values(), "Python"], rows)]


def measure_edits(folder: Path) -> list[Table]:
    @cache
    def saved(make: Callable[[int], None], count: int) -> Path:
        make(count)
        bpy.ops.wm.save_as_mainfile(filepath=str(path := folder / f"{make.__name__} {count}.blend"), copy=True)
        return path

    def times(window: Window, action: str, path: Path) -> tuple[Time, Time]:
        found = _frames(window, path, action)
        return Time.of(found["seconds"]), Time.of(found["python"])

    rows = list[list[Any]]()
    with _counting_window(scenes.BUNDLED["chess"]) as window:
        for label, (action, make, count, things) in EDITS.items():
            few, many = map(partial(times, window, action), (saved(make, each) for each in (count, 10 * count)))
            cells = (cell for a, b in zip(few, many, strict=True) for cell in (a, b, b.over(a)))
            rows.append([label, f"{count} {things}", *cells])
    columns = ["edit", "among", "frame", "among ten times as many", "ratio", "Python", "the same", "ratio"]
    return [Table("An edit in a larger scene", columns, rows)]
