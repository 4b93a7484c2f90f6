"""The previews, and the readers and the device that they share. Viewports are known by address and data by name or
session_uid, so nothing here refers to a Blender object."""

import math
import sys
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass, field

import bpy

from ...display import false_color
from ...errors import OutOfMemory, SoftShadowError, one_line
from ...gfx.device import Device
from ...gfx.textures import Texture
from ...render.renderer import as_shown
from ...scene import color, mixing
from ...scene.camera import region_view
from ...scene.color_spaces import ReadOnly
from ...scene.reader import SceneReader
from ...scene.snapshot import Array, Snapshot
from ...steps import Unfinished
from ..addon import memory_budget, preferences
from . import cover, switch, trial
from .areas import redraw_viewports, viewports
from .comparison import compared
from .preview import COMPILING, Preview
from .request import overlays_of, request_of

POLL = 0.2  # seconds between looks at a reader that is waiting
PANEL_INTERVAL = 0.25  # seconds between redraws of the status line


@dataclass
class _Source:
    reader: SceneReader = field(default_factory=lambda: SceneReader(wait_for_world=False))
    failure: str = ""  # It is not read again before something changes.
    snapshot: Snapshot | None = None  # It is the last that was read.
    postponed: bool | None = None  # The timer is to read it, with materials or without.

    def read(
        self, depsgraph: bpy.types.Depsgraph, space: bpy.types.SpaceView3D | None, with_materials: bool
    ) -> Snapshot:
        if not self.failure:
            try:
                self.snapshot = self.reader.read(depsgraph, space, with_materials, in_slices=self.snapshot is None)
                return self.snapshot
            except ReadOnly:
                self.postponed = with_materials
                raise Unfinished from None
            except SoftShadowError as error:
                self.failure = str(error)
        raise SoftShadowError(self.failure)


class Session:
    def __init__(self) -> None:
        self.previews: dict[int, Preview] = {}  # The key is a region.
        # The key is a scene, a view layer, and a space if that hides things.
        self.sources: dict[tuple[int, str, int], _Source] = {}
        self.device: Device | None = None
        self._active_light: str | None = None
        self._source_of: dict[int, tuple[int, str, int]] = {}  # The key is a region.
        self._tables: dict[color.Look, Array | Texture | None] = {}  # None until it is baked
        self._reported: set[str] = set()
        self._panel_drawn = 0.0

    @property
    def is_idle(self) -> bool:
        return not bpy.app.timers.is_registered(_tick)

    def reset(self) -> None:
        """Forgets all that was read and drawn."""
        self.previews, self.sources, self._source_of, self._tables, self._reported = {}, {}, {}, {}, set()
        self.device = None
        redraw_viewports()

    def close(self) -> None:
        """The file is gone, or the add-on is."""
        compared.set_check(None)
        compared.set_look(None)
        switch.enabled.clear()
        trial.forget()
        self._active_light = None
        self.reset()
        if bpy.app.timers.is_registered(_tick):
            bpy.app.timers.unregister(_tick)

    def prune(self) -> None:
        """Frees what no viewport shows any more."""
        switch.forget_closed()
        shown = {
            region.as_pointer()
            for window in bpy.context.window_manager.windows
            for area in window.screen.areas
            if area.type == "VIEW_3D" and switch.shows(area.spaces.active, window.scene)
            for region in area.regions
        }
        self.previews = {key: each for key, each in self.previews.items() if key in shown}
        self._source_of = {key: each for key, each in self._source_of.items() if key in shown}
        self.sources = {key: each for key, each in self.sources.items() if key in self._source_of.values()}
        if self.device and not self.previews:  # The shaders stay, so that switching on again is quick.
            self._tables.clear()
            self.device.pool.trim()

    def preview_in(self, area: bpy.types.Area) -> Preview | None:
        """Returns an area's preview. In quad view it is the free view's."""
        found = [self.previews.get(region.as_pointer()) for region in area.regions]
        return next((each for each in reversed(found) if each), None)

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
        is_new = context.region.as_pointer() not in self.previews
        preview, request = self.previews.setdefault(context.region.as_pointer(), Preview()), None
        try:
            source, space = self._source(context)
            if is_new and source.snapshot is None:  # Reading may take long, so the window first says that it starts.
                preview.due = 0
                return self.wake()
            if self.device is None:
                self.device = Device(memory_budget())
            has_materials = switch.display(context) == "MATERIALS"
            snapshot = self._mixed(context, source.read(depsgraph, space, has_materials), preview)
            if (active := context.active_object) and any(light.id == active.name_full for light in snapshot.lights):
                self._active_light = active.name_full
            lamp = snapshot.light_named(self._active_light)
            table = self._table(context) if switch.display(context) != "SHADOWS" and not as_engine else None
            preview.favoured = [obj.name_full for obj in context.selected_objects]
            view = as_shown(region_view(context), snapshot, context.scene.softshadow.as_settings())
            view = preview.fit(context, self.device, view, snapshot)
            truth = compared.check.truth(self.device, snapshot, view) if compared.check else None
            look = compared.look.picture(context.scene, snapshot) if compared.look else None
            over = self._cover(context, preview)
            request = request_of(context, snapshot, lamp, table, {"CYCLES": truth, "LOOK": look}, as_engine)
            preview.draw(context, self.device, view, request, overlays_of(context, lamp, as_engine, over))
        except Unfinished:
            preview.due = 0
        except Exception as error:
            if isinstance(error, OutOfMemory) and self.device and preview.coarsen():
                self.device.pool.back_off()
            else:
                preview.fail(one_line(error), is_lasting=request is not None)
                if self._report(f"error: {preview.status}") and not isinstance(error, SoftShadowError):
                    traceback.print_exc()
        if preview.warning:
            self._report(f"warning: {preview.warning}")
        if preview.has_news:
            for note in preview.notes:
                self._report(f"note: {note}")
        self.wake()

    def read_cycles(self, context: bpy.types.Context) -> None:
        """Call it before the region is drawn, while its framebuffer still holds Cycles' last frame."""
        if preview := self.previews.get(context.region.as_pointer()):
            preview.covering.read_cycles((context.region.width, context.region.height))

    def _report(self, text: str) -> bool:
        """Prints it, unless it was printed before."""
        if is_new := text not in self._reported:
            self._reported.add(text)
            print(f"softshadow: {text}", file=sys.stderr)
        return is_new

    def _source(self, context: bpy.types.Context) -> tuple[_Source, bpy.types.SpaceView3D | None]:
        """Returns the region's source, and its space if that hides things."""
        space, region = context.space_data, context.region.as_pointer()
        hides = space.local_view or space.use_local_collections
        key = (context.scene.session_uid, context.view_layer.name, space.as_pointer() if hides else 0)
        if self._source_of.get(region) != key:
            self._source_of[region] = key
            self.prune()
        if key not in self.sources:
            self.sources[key] = _Source()
        return self.sources[key], space if hides else None

    def _mixed(self, context: bpy.types.Context, snapshot: Snapshot, preview: Preview) -> Snapshot:
        """A shadow is a share of the light, so shadows alone are shown without negative lights."""
        preview.gains = trial.gains_of(context.scene, snapshot)
        is_shadow = switch.display(context) == "SHADOWS"
        negative = {light.channel: mixing.BLACK for light in snapshot.lights if is_shadow and light.luminance <= 0}
        return mixing.mixed(snapshot, {**preview.gains, **negative})

    def _cover(self, context: bpy.types.Context, preview: Preview) -> cover.Cover | None:
        if not cover.shows_cycles(context.space_data, context.scene):
            return None
        looking = context.window_manager.softshadow
        is_trial = trial.differs_from_file(context.scene, preview.gains)
        return cover.cover_of(context, preferences(), is_trial or looking.false_color or looking.compare != "NONE")

    def _table(self, context: bpy.types.Context) -> Texture | None:
        """The view transform, or the one before it until a timer has baked it: that is not allowed while drawing."""
        assert self.device
        look = color.look_of(context.scene)
        look = look._replace(settings=false_color.VIEW) if switch.shows_false_color(context) else look
        table = self._tables.setdefault(look, None)
        if table is not None and not isinstance(table, Texture):
            self._tables = {look: self.device.pool.upload(table, "RGBA16F")}
        return next((each for each in self._tables.values() if isinstance(each, Texture)), None)

    def wake(self) -> None:
        """Sets the timer for whatever is due next."""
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
        if any(each.reader.is_waiting for each in self.sources.values()) or (compared.look and compared.look.job):
            times.append(time.perf_counter() + POLL)
        return 0 if any(each is None for each in self._tables.values()) else min(times)

    def _read_postponed(self) -> None:
        """Reads the scenes that could not be read while an engine was drawing."""
        for window in bpy.context.window_manager.windows:
            for area in window.screen.areas:
                for key in filter(None, (self._source_of.get(region.as_pointer()) for region in area.regions)):
                    if (source := self.sources.get(key)) and (with_materials := source.postponed) is not None:
                        source.postponed, space = None, area.spaces.active if key[2] else None
                        with suppress(Unfinished, SoftShadowError):  # The next redraw goes on, or tells of it.
                            source.read(window.view_layer.depsgraph, space, with_materials)

    def tick(self) -> float | None:
        """Asks for the redraws that are due. Once nothing is left to do, the timer ends."""
        self.prune()
        self._read_postponed()
        unbaked = [look for look, table in self._tables.items() if table is None]
        for look in unbaked:
            del self._tables[look]
        if unbaked:
            look = unbaked[-1]
            self._tables[look] = false_color.table() if look.settings == false_color.VIEW else color.view_table(look)
        has_look = compared.look is not None and compared.look.collect()
        if unbaked or has_look or any(each.reader.has_news for each in self.sources.values()):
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
