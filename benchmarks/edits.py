"""What it costs to read one edit in a large scene."""

import time
from collections.abc import Callable
from typing import Any

import bpy

from softshadow_addon.scene.reader import SceneReader
from tools import build

from . import scenes
from .timing import Table, Time

INSTANCES, ROUNDS = 100_000, 5


def measure() -> list[Table]:
    def read(reader: SceneReader) -> float:
        depsgraph, start = bpy.context.evaluated_depsgraph_get(), time.perf_counter()
        reader.read(depsgraph, with_materials=True)
        return time.perf_counter() - start

    def note(_: Any, depsgraph: bpy.types.Depsgraph) -> None:
        reader.note_updates(depsgraph)

    scenes.instances(INSTANCES)
    edits: dict[str, Callable[[], object]] = {
        "adding": lambda: build.box((1, 1, 1), (0, 0, 2), "New"),
        "hiding": lambda: bpy.data.objects["New"].hide_set(True),
        "deleting": lambda: bpy.data.objects.remove(bpy.data.objects["New"]),
    }
    seconds: dict[str, list[float]] = {name: [] for name in ("first read", *edits)}
    for _ in range(ROUNDS):
        seconds["first read"].append(read(reader := SceneReader()))
        bpy.app.handlers.depsgraph_update_post.append(note)
        for name, edit in edits.items():
            edit()
            seconds[name].append(read(reader))
        bpy.app.handlers.depsgraph_update_post.remove(note)
    first, *times = map(Time.of, seconds.values())
    row = [first, *times, max(times).over(first)]
    return [Table(f"Reading one object's edit among {INSTANCES:,} instances", [*seconds, "slowest / first"], [row])]
