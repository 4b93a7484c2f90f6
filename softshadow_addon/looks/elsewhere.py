"""Reads a snapshot of the scene under a look. A second Blender does that in a copy, so the open file is untouched."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ..edits import references
from ..edits.editor import Editor
from ..files import open_scene, save_copy
from ..scene import mixing
from ..scene.reader import SceneReader
from ..scene.snapshot import Snapshot
from ..worker import Worker
from . import storage


@dataclass(frozen=True, eq=False)
class LitScene:
    snapshot: Snapshot
    exposure: float  # It is in stops.
    remarks: list[str]  # They name what the look cannot bring back.


def start(scene: Any, layer: Any, name: str, with_materials: bool) -> Worker:
    """The worker's result is a `LitScene`."""
    storage.check(scene, name)
    referred = storage.referred(scene, name)
    found = references.find(scene, referred)  # Only this Blender can tell an original from its copies.
    objects = {each: found[each].name_full if each in found else "" for each in referred}
    worker = Worker(f"read the look '{name}'")
    save_copy(worker.folder / "look.blend")
    worker.start(read, names=(scene.name, layer.name, name), objects=objects, with_materials=with_materials)
    return worker


def read(folder: Path, names: tuple[str, str, str], objects: dict[str, str], with_materials: bool) -> LitScene:
    """The worker's side. The `names` are the scene's, the view layer's and the look's."""
    scene = open_scene(folder / "look.blend", names[0])
    layer, by_name = scene.view_layers[names[1]], {obj.name_full: obj for obj in bpy.data.objects}
    for reference, name in objects.items():
        references.bind(scene, reference, by_name.get(name))
    rest = storage.use(editor := Editor(scene, layer), names[2])
    layer.update()
    snapshot = SceneReader().read(layer.depsgraph, with_materials=with_materials)
    gains = rest.gains(mixing.channels_of(snapshot))
    return LitScene(mixing.mixed(snapshot, gains), scene.view_settings.exposure, editor.remarks)
