"""How the cost grows with the scene."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import bpy

from softshadow_addon.gfx.device import Device
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.scene.snapshot import Snapshot, View
from softshadow_addon.settings import Settings

from . import scenes
from .timing import Table, Time, dragging, interleaved, on_gpu, show

SCENES: dict[str, Callable[[], None]] = {
    "10,000 triangles": partial(scenes.triangles, 10_000),
    "100,000 triangles": partial(scenes.triangles, 100_000),
    "1,000,000 triangles": scenes.triangles,
    "1 instance": partial(scenes.instances, 1),
    "10,000 instances": scenes.instances,
    "100,000 instances": partial(scenes.instances, 100_000),
    "4 lights": partial(scenes.lights, 4),
    "40 lights": scenes.lights,
}
FRAMES = 25


def measure() -> list[Table]:
    rows = []
    for name, make in SCENES.items():
        make()
        rows.append([name, *_costs()])

    def lights(device: Device, snapshot: Snapshot, view: View) -> dict[int, Time]:
        return interleaved(
            {
                count: dragging(device, replace(snapshot, lights=snapshot.lights[:count]), view, Settings())
                for count in (1, 40)
            }
        )

    times = on_gpu(lights)
    return [
        Table(
            "As the scene grows", ["scene", "Python per dragged frame", "reading and first frame", "GPU memory"], rows
        ),
        Table("Moving one light", ["alone", "among 40", "ratio"], [[times[1], times[40], times[40].over(times[1])]]),
    ]


def _costs() -> list[Any]:
    reader, snapshots, reading = SceneReader(), [], []
    lamp = next(obj for obj in bpy.context.scene.objects if obj.type == "LIGHT")
    spent = 0.0

    def note(_: Any, depsgraph: bpy.types.Depsgraph) -> None:
        nonlocal spent
        start = time.perf_counter()
        reader.note_updates(depsgraph)
        spent += time.perf_counter() - start

    bpy.app.handlers.depsgraph_update_post.append(note)
    for _ in range(FRAMES):
        lamp.location.x += 0.01
        spent, depsgraph = 0.0, bpy.context.evaluated_depsgraph_get()
        start = time.perf_counter()
        snapshots.append(reader.read(depsgraph))
        reading.append(spent + time.perf_counter() - start)
    bpy.app.handlers.depsgraph_update_post.remove(note)

    def work(device: Device, _: Snapshot, view: View) -> list[Any]:
        dragging(device, snapshots[0], view, Settings())()  # It compiles the shaders.
        renderer, seconds = Renderer(device), []
        for index, (snapshot, read) in enumerate(zip(snapshots, reading, strict=True)):
            if index == 3:  # From here on nothing is drawn, which leaves what a fast GPU would.
                device.draw = lambda *_: None  # type: ignore[method-assign]
            start = time.perf_counter()
            renderer.update(snapshot, view, Settings())
            renderer.light() if index else show(renderer)
            seconds.append(read + time.perf_counter() - start)
            device.finish()
        del device.draw
        return [Time.of(seconds[4:]), Time.of(seconds[:1]), f"{device.pool.peak_bytes >> 20} MB"]

    return on_gpu(work)
