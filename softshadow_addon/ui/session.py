"""What the add-on knows while Blender runs. Viewports are known by address and data by name or session_uid, so
nothing here refers to a Blender object."""

import math
import sys
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import bpy

from ..errors import OutOfMemory, SoftShadowError, one_line
from ..gfx.device import Device
from ..gfx.textures import Texture
from ..scene import color
from ..scene.camera import region_view
from ..scene.reader import SceneReader
from ..scene.snapshot import Array, Light, Snapshot
from . import defaults
from .checked import Check
from .preview import COMPILING, Preview
from .request import overlays_of, request_of

ADDON = (__package__ or "").removesuffix(".softshadow_addon.ui")
VIEWPORT_BUDGET = 2048  # MB
POLL = 0.2  # seconds between looks at a reader that is waiting
PANEL_INTERVAL = 0.25  # seconds between redraws of the status line


def preferences() -> Any:
    """Returns None if a script has registered the add-on, which Blender then does not know as one."""
    addon = bpy.context.preferences.addons.get(ADDON)
    return addon and addon.preferences


def memory_budget() -> int:
    """Returns the budget in bytes."""
    return int(getattr(preferences(), "memory", VIEWPORT_BUDGET)) << 20


def viewports() -> Iterator[bpy.types.Area]:
    for window in bpy.context.window_manager.windows:
        yield from (area for area in window.screen.areas if area.type == "VIEW_3D")


def redraw_viewports() -> None:
    for area in viewports():
        area.tag_redraw()


@dataclass
class _Source:
    reader: SceneReader = field(default_factory=lambda: SceneReader(wait_for_world=False))
    failure: str = ""  # It is not read again before something changes.


class Session:
    def __init__(self) -> None:
        self.enabled: set[int] = set()  # spaces
        self.previews: dict[int, Preview] = {}  # The key is a region.
        # The key is a scene, a view layer, and a space if that hides things.
        self.sources: dict[tuple[int, str, int], _Source] = {}
        self.device: Device | None = None
        self.solo: str | None = None
        self.muted: set[str] = set()
        self.check: Check | None = None
        self._active_light: str | None = None
        self._source_of: dict[int, tuple[int, str, int]] = {}  # The key is a region.
        self._tables: dict[color.Look, Array | Texture | None] = {}  # None until it is baked
        self._reported: set[str] = set()
        self._panel_drawn = 0.0

    def is_enabled(self, space: Any) -> bool:
        return space is not None and space.as_pointer() in self.enabled

    @property
    def is_idle(self) -> bool:
        return not bpy.app.timers.is_registered(_tick)

    def switch(self, context: bpy.types.Context, on: bool) -> None:
        (self.enabled.add if on else self.enabled.discard)(context.space_data.as_pointer())
        if on:
            defaults.apply(context.scene, preferences())
        self.prune()
        redraw_viewports()

    def reset(self) -> None:
        """Forgets all that was read and drawn."""
        self.previews, self.sources, self._source_of, self._tables, self._reported = {}, {}, {}, {}, set()
        self.device = None
        redraw_viewports()

    def close(self) -> None:
        """The file is gone, or the add-on is."""
        if self.check:
            self.check.stop()
        self.enabled, self.solo, self.muted, self.check, self._active_light = set(), None, set(), None, None
        self.reset()
        if bpy.app.timers.is_registered(_tick):
            bpy.app.timers.unregister(_tick)

    def prune(self) -> None:
        """Frees what no viewport shows any more."""
        spaces = [space for screen in bpy.data.screens for area in screen.areas for space in area.spaces]
        self.enabled &= {space.as_pointer() for space in spaces}
        shown = {
            region.as_pointer() for area in viewports() if self.shows(area.spaces.active) for region in area.regions
        }
        self.previews = {key: each for key, each in self.previews.items() if key in shown}
        self._source_of = {key: each for key, each in self._source_of.items() if key in shown}
        self.sources = {key: each for key, each in self.sources.items() if key in self._source_of.values()}
        if self.device and not self.previews:  # The shaders stay, so that switching on again is quick.
            self._tables.clear()
            self.device.pool.trim()

    def shows(self, space: bpy.types.SpaceView3D) -> bool:
        return self.is_enabled(space) if space.shading.type == "SOLID" else space.shading.type == "RENDERED"

    def preview_in(self, area: bpy.types.Area) -> Preview | None:
        """Returns an area's preview. In quad view it is the free view's."""
        found = [self.previews.get(region.as_pointer()) for region in area.regions]
        return next((each for each in reversed(found) if each), None)

    def emissive(self, scene: bpy.types.Scene) -> set[str]:
        """The names of its emissive objects, as far as a preview has read them."""
        readers = (source.reader for key, source in self.sources.items() if key[0] == scene.session_uid)
        return {name for reader in readers for name in reader.emissive}

    def note_updates(self, depsgraph: bpy.types.Depsgraph) -> None:
        for (scene, layer, _), source in self.sources.items():
            if (scene, layer) == (depsgraph.scene.session_uid, depsgraph.view_layer.name):
                source.failure = ""
                source.reader.note_updates(depsgraph)

    def forget_changes(self) -> None:
        for source in self.sources.values():
            source.failure = ""
            source.reader.forget()

    def draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph, as_engine: bool = False) -> None:
        """Draws the context's region. It never raises: a failure goes to the panel."""
        preview, request = self.previews.setdefault(context.region.as_pointer(), Preview()), None
        try:
            if self.device is None:
                self.device = Device(memory_budget())
            snapshot = self._read(context, depsgraph)
            if (active := context.active_object) and any(light.id == active.name_full for light in snapshot.lights):
                self._active_light = active.name_full
            lamp = snapshot.light_named(self._active_light)
            is_lit = as_engine or context.scene.softshadow.display != "SHADOWS"
            table = self._table(context.scene) if is_lit and not as_engine else None
            whole, snapshot = snapshot, self._unmuted(snapshot, is_lit)
            preview.silenced = set(whole.lights).difference(snapshot.lights) if whole != snapshot else set()
            preview.favoured = [obj.name_full for obj in context.selected_objects]
            view = preview.fit(context, self.device, region_view(context.region, context.region_data), snapshot)
            truth = self.check.truth(self.device, snapshot, view) if self.check else None
            request = request_of(context, snapshot, lamp, table, truth, as_engine)
            preview.draw(context, self.device, view, request, overlays_of(context, lamp, as_engine))
        except Exception as error:
            if not (isinstance(error, OutOfMemory) and preview.coarsen()):
                preview.fail(one_line(error), is_lasting=request is not None)
                if self._report(f"error: {preview.status}") and not isinstance(error, SoftShadowError):
                    traceback.print_exc()
        if preview.warning:
            self._report(f"warning: {preview.warning}")
        if preview.has_news:
            for note in preview.notes:
                self._report(f"note: {note}")
        self._wake()

    def _report(self, text: str) -> bool:
        """Prints it, unless it was printed before."""
        if is_new := text not in self._reported:
            self._reported.add(text)
            print(f"softshadow: {text}", file=sys.stderr)
        return is_new

    def _read(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> Snapshot:
        space, region = context.space_data, context.region.as_pointer()
        hides = space.local_view or space.use_local_collections
        key = (context.scene.session_uid, context.view_layer.name, space.as_pointer() if hides else 0)
        if self._source_of.get(region) != key:
            self._source_of[region] = key
            self.prune()
        source = self.sources.setdefault(key, _Source())
        if not source.failure:
            try:
                return source.reader.read(
                    depsgraph, space if hides else None, context.scene.softshadow.display == "MATERIALS"
                )
            except SoftShadowError as error:
                source.failure = str(error)
        raise SoftShadowError(source.failure)

    def _unmuted(self, snapshot: Snapshot, is_lit: bool) -> Snapshot:
        """A light that is not to be shown stays in the snapshot, black, so that the renderer keeps its image."""
        has_solo = any(light.id == self.solo for light in snapshot.lights)

        def is_shown(light: Light) -> bool:
            return (light.id == self.solo if has_solo else light.id not in self.muted) and (
                is_lit or light.luminance > 0
            )

        lights = tuple(light if is_shown(light) else replace(light, color=(0.0, 0.0, 0.0)) for light in snapshot.lights)
        return replace(snapshot, lights=lights)

    def _table(self, scene: bpy.types.Scene) -> Texture | None:
        """The view transform, or the one before it until a timer has baked it: that is not allowed while drawing."""
        assert self.device
        look = color.look_of(scene)
        table = self._tables.setdefault(look, None)
        if table is not None and not isinstance(table, Texture):
            self._tables = {look: self.device.pool.upload(table, "RGBA16F")}
        return next((each for each in self._tables.values() if isinstance(each, Texture)), None)

    def _wake(self) -> None:
        if bpy.app.timers.is_registered(_tick):
            bpy.app.timers.unregister(_tick)
        if (due := self._next_due()) < math.inf:
            bpy.app.timers.register(_tick, first_interval=max(due - time.perf_counter(), 0))

    def _panel_due(self, preview: Preview) -> float:
        """The panel must say that a shader compiles before the redraw that does it."""
        return self._panel_drawn + PANEL_INTERVAL * (preview.status != COMPILING)

    def _next_due(self) -> float:
        times = [math.inf, *(each.due for each in self.previews.values())]
        times += [self._panel_due(each) for each in self.previews.values() if each.has_news]
        if any(each.reader.is_waiting for each in self.sources.values()):
            times.append(time.perf_counter() + POLL)
        return 0 if any(each is None for each in self._tables.values()) else min(times)

    def tick(self) -> float | None:
        """Asks for the redraws that are due. Once nothing is left to do, the timer ends."""
        self.prune()
        unbaked = [look for look, table in self._tables.items() if table is None]
        for look in unbaked:
            del self._tables[look]
        if unbaked:
            self._tables[unbaked[-1]] = color.view_table(unbaked[-1])
        if unbaked or any(each.reader.has_news for each in self.sources.values()):
            redraw_viewports()
        now = time.perf_counter()
        news = [each for each in self.previews.values() if each.has_news and self._panel_due(each) <= now]
        for area in viewports():
            for region in area.regions:
                if (preview := self.previews.get(region.as_pointer())) is None:
                    continue
                if preview.due <= now:
                    preview.due = math.inf
                    region.tag_redraw()
                if preview in news:
                    preview.has_news, self._panel_drawn = False, now
                    next(each for each in area.regions if each.type == "UI").tag_redraw()
        due = self._next_due()
        return None if due == math.inf else max(due - now, 0)


session = Session()


def _tick() -> float | None:
    return session.tick()
