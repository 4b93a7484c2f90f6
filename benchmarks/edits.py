"""What one edit costs in a large scene."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy

from softshadow_addon.gfx.device import Device
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.scene.snapshot import Snapshot, View
from tools import build

from . import lifelike, scenes
from .timing import Table, Time, at_low, dragging, interleaved, on_gpu

LIGHTS, INSTANCES, ROUNDS = 200, 100_000, 5


def _one_light() -> Table:
    def work(device: Device, snapshot: Snapshot, view: View) -> dict[str, Time]:
        shots = {"alone": replace(snapshot, lights=snapshot.lights[:1]), "among": snapshot}
        return interleaved({name: dragging(device, each, view, at_low()) for name, each in shots.items()}, 25)

    lifelike.night(LIGHTS)
    alone, among = on_gpu(work, with_materials=True).values()
    return Table("Moving one light", ["alone", f"among {LIGHTS}", "ratio"], [[alone, among, among.over(alone)]])


def _one_object() -> Table:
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
    return Table(f"Reading one object's edit among {INSTANCES:,} instances", [*seconds, "slowest / first"], [row])


def measure() -> list[Table]:
    return [_one_light(), _one_object()]
