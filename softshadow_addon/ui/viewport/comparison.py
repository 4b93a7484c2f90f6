"""What the viewports may be compared with: a check against Cycles, and a look. A second Blender makes each."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...cached import Cached
from ...errors import one_line
from ...gfx.device import Device
from ...gfx.textures import Texture
from ...looks import elsewhere
from ...reference import visible
from ...reference.as_is import AsIs
from ...reference.live import LiveReference
from ...scene.mixing import Gains
from ...scene.snapshot import Snapshot, View
from ...worker import Worker


@dataclass(frozen=True, eq=False)
class Truth:
    reference: AsIs
    texture: Texture  # its light, or for a scene with materials its picture, and 1 in alpha where it is scored
    knee: float


class Check:
    def __init__(self, context: bpy.types.Context, snapshot: Snapshot, view: View, gains: Gains) -> None:
        self._snapshot, self._view = snapshot, view
        samples = context.window_manager.softshadow.check_samples
        self.job: LiveReference | None = LiveReference(context, view, gains, samples, snapshot.has_materials)
        self.note = ""
        self.reference: AsIs | None = None
        self._truth: Cached[Truth] = Cached()

    def collect(self) -> None:
        assert self.job
        try:
            self.reference, self.note = self.job.result()
        finally:
            self.stop()

    def stop(self) -> None:
        if self.job:
            self.job.stop()
        self.job = None

    def outdated_by(self, snapshot: Snapshot | None, view: View | None) -> str:
        if snapshot and snapshot.has_materials != self._snapshot.has_materials:
            return "the display"
        if not snapshot or snapshot.geometry is not self._snapshot.geometry:
            return "the scene"
        if snapshot.lights != self._snapshot.lights:
            return "a light"
        return "" if view and view.key == self._view.key else "the view"

    def truth(self, device: Device, snapshot: Snapshot, view: View) -> Truth | None:
        """Returns None unless Cycles' picture is there and up to date."""
        if (reference := self.reference) is None or self.outdated_by(snapshot, view):
            return None

        def upload() -> Truth:
            texture = device.pool.upload(np.dstack([reference.light, reference.scored])[::-1], "RGBA32F")
            return Truth(reference, texture, visible.knee(reference.light, reference.scored))

        return self._truth.get(device, upload)


@dataclass(frozen=True)
class OtherLook:
    name: str
    lit: elsewhere.LitScene


class WipedLook:
    def __init__(self, context: bpy.types.Context, name: str, with_materials: bool) -> None:
        self.name, self.scene = name, context.scene.session_uid
        self.job: Worker | None = elsewhere.start(context.scene, context.view_layer, name, with_materials)
        self.lit: elsewhere.LitScene | None = None
        self.failure = ""

    def collect(self) -> bool:
        """Returns True if the job has ended since the last call."""
        if self.job is None or not self.job.is_done:
            return False
        try:
            self.lit = self.job.wait()
        except Exception as error:
            self.failure = one_line(error)
        self.stop()
        return True

    def stop(self) -> None:
        if self.job:
            self.job.stop()
        self.job = None

    def picture(self, scene: bpy.types.Scene, snapshot: Snapshot | None) -> OtherLook | None:
        """Returns None unless the look has been read, for this scene and for this snapshot's display."""
        if not (self.lit and snapshot and self.scene == scene.session_uid):
            return None
        return OtherLook(self.name, self.lit) if self.lit.snapshot.has_materials == snapshot.has_materials else None


class Compared:
    """There is at most one of each, and a new one stops the last one's worker."""

    check: Check | None = None
    look: WipedLook | None = None

    def set_check(self, check: Check | None) -> None:
        if self.check:
            self.check.stop()
        self.check = check

    def set_look(self, look: WipedLook | None) -> None:
        if self.look:
            self.look.stop()
        self.look = look


compared = Compared()
