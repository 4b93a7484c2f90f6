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
    def __init__(self, budget: int) -> None:
        self.device = Device(budget)
        self._readers: dict[tuple[int, str, bool], SceneReader] = {}  # By scene, view layer and kind of materials.
        self.release()

    def release(self) -> None:
        """Frees all but the shaders."""
        self._readers.clear()
        self._uploads: GpuScene | None = None
        self.tracers: dict[bool, Tracer] = {}
        self.device.pool.trim()

    def read(self, depsgraph: bpy.types.Depsgraph, with_materials: bool) -> Snapshot:
        """A render hears of no changes, so all is read again. What comes out the same keeps its upload and its BVH."""
        key = depsgraph.scene.session_uid, depsgraph.view_layer.name, with_materials
        if any(known[0] != key[0] for known in self._readers):
            self.release()
        reader = self._readers.setdefault(key, SceneReader())
        reader.forget()
        snapshot = reader.read(depsgraph, with_materials=with_materials)
        self._uploads = GpuScene(self.device, snapshot.geometry, self._uploads)
        return snapshot

    def doubt_images(self) -> None:
        for reader in self._readers.values():
            reader.forget_image()


_cache: list[RenderCache] = []


def render_cache(budget: int) -> RenderCache:
    """It needs a GPU context."""
    if not _cache or _cache[0].device.pool.hard_limit != budget:
        _cache[:] = [RenderCache(budget)]
    return _cache[0]


@persistent
def before_render(*_: Any) -> None:
    """Between two renders anything may have painted on an image, but not between the frames of one animation."""
    for each in _cache:
        each.doubt_images()


HANDLERS = (("render_init", before_render),)


def unregister() -> None:
    _cache.clear()
