"""What the render engine keeps from one frame to the next: shaders, meshes and their BVHs, images and the world."""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...gfx.device import Device
from ...gfx.meshes import GpuScene
from ...rays import Tracer
from ...scene.reader import SceneReader
from ...scene.snapshot import Snapshot


class RenderCache:
    """`device`, `keep` and `release` need a GPU context."""

    def __init__(self) -> None:
        self.tracers: dict[bool, Tracer] = {}
        self._device: Device | None = None
        self._readers: dict[tuple[int, str, bool], SceneReader] = {}  # By scene, view layer and kind of materials.
        self._uploads: list[GpuScene] = []

    def device(self, budget: int) -> Device:
        if self._device is None or self._device.pool.hard_limit != budget:
            self._device, self._uploads, self.tracers = Device(budget), [], {}
        return self._device

    def release(self) -> None:
        """Frees all but the shaders."""
        self._readers, self._uploads, self.tracers = {}, [], {}
        if self._device:
            self._device.pool.trim()

    def close(self) -> None:
        self._device = None
        self.release()

    def read(self, depsgraph: bpy.types.Depsgraph, with_materials: bool) -> Snapshot:
        """A render hears of no changes, so all is read again. What comes out the same keeps its upload and its BVH."""
        key = depsgraph.scene.session_uid, depsgraph.view_layer.name, with_materials
        self._readers = {known: each for known, each in self._readers.items() if known[0] == key[0]}
        reader = self._readers.setdefault(key, SceneReader())
        reader.forget()
        return reader.read(depsgraph, with_materials=with_materials)

    def keep(self, device: Device, snapshot: Snapshot) -> None:
        """Holds a snapshot's meshes on the GPU until the next one's are there."""
        self._uploads = [GpuScene(device, snapshot.geometry, *self._uploads)]

    def doubt_images(self) -> None:
        for reader in self._readers.values():
            reader.forget_image()


cache = RenderCache()


@persistent
def before_render(*_: Any) -> None:
    """Between two renders anything may have painted on an image, but not between the frames of one animation."""
    cache.doubt_images()


HANDLERS = (("render_init", before_render),)


def unregister() -> None:
    cache.close()
