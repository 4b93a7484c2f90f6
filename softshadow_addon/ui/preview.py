"""The preview in one region: what to render in this frame, and when to draw again."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bpy

from ..gfx.device import Device
from ..gfx.textures import Texture
from ..reference import scores
from ..render.canvas import Canvas, Selection, present_panel
from ..render.picture import Style, draw_heat_map, draw_picture, draw_wipe
from ..render.renderer import Renderer
from ..scene.camera import region_view
from ..scene.snapshot import Light, Note, Snapshot, View

if TYPE_CHECKING:
    from .check import Check

REST = 0.15  # seconds without a change before refining starts, so that a slow drag never waits for it
FRAME = 1 / 20  # seconds that a frame of refinement should take
LEAST_WORK, MOST_WORK = 0.5, 32.0  # steps in one frame. With less, Blender's own redraw would be most of it.


class Preview:
    def __init__(self) -> None:
        self.status, self.has_failed = "Starting", False
        self.has_news = False  # for the panel
        self.progress = 0.0
        self.due = math.inf  # when it wants to be drawn again
        self.draft_seconds = 0.0  # that the last change kept Blender waiting
        self.error: float | None = None  # against what it is compared with
        self.labels: tuple[str, str] | None = None  # of the two pictures, while it is
        self.snapshot: Snapshot | None = None
        self.view: View | None = None
        self._clear()

    def _clear(self) -> None:
        self.canvas: Canvas | None = None
        self.renderer: Renderer | None = None
        self._other: Renderer | None = None
        self._picture: Texture | None = None
        self._inset: Texture | None = None
        self._asked: Any = None  # what the picture shows, or what failed
        self._changed_at = self._stepped_at = -math.inf
        self._work = LEAST_WORK
        self._is_done = False

    @property
    def notes(self) -> list[Note]:
        return sorted(
            set(self.snapshot.notes if self.snapshot else ()).union(self.renderer.notes if self.renderer else ())
        )

    def fail(self, cause: str) -> None:
        asked = self._asked
        self._clear()
        self._asked, self.due, self.labels = asked, math.inf, None
        self._say(cause, 0, has_failed=True)

    def _say(self, status: str, progress: float, has_failed: bool = False) -> None:
        self.has_news |= status != self.status
        self.status, self.progress, self.has_failed = status, progress, has_failed

    def draw(
        self,
        context: bpy.types.Context,
        device: Device,
        snapshot: Snapshot,
        lamp: Light | None,
        table: Texture | None,
        check: "Check | None",
        as_engine: bool,
    ) -> None:
        """`lamp` is the active light."""
        start, view = time.perf_counter(), region_view(context.region, context.region_data)
        shaders = device.counts["shaders"]
        options, looking = context.scene.softshadow, context.window_manager.softshadow
        settings, is_final = options.as_settings(), options.quality == "FINAL"
        style = Style(options.display == "LIT", options.strength, 2**context.scene.view_settings.exposure, table)
        if not style.lit:
            style = replace(style, over_solid=snapshot.lights)
        if as_engine:  # Blender applies the view transform itself.
            style = Style(sky=None if context.scene.render.film_transparent else snapshot.world)
        compare = "NONE" if as_engine else looking.compare
        truth = check.texture(device, snapshot, view) if check and compare == "CYCLES" else None
        other = replace(settings, method=looking.other_method.lower()) if compare == "METHOD" else None
        buffer = None if looking.buffer in ("", "NONE") else looking.buffer.lower()
        asked = (
            snapshot,
            settings,
            other,
            style,
            truth,
            looking.heat_map,
            looking.wipe,
            buffer,
            buffer and lamp,
            is_final,
            view.size,
        )
        if self.has_failed and asked == self._asked:
            return
        is_stale, self._asked, self.snapshot, self.view = asked != self._asked, asked, snapshot, view
        if not snapshot.lights:
            return self.fail("No light shines: add one, or unmute it")

        if self.renderer is None or (self._is_done and not is_final and self.renderer.is_done):
            self.renderer, self._other = Renderer(device), None
        self._other = (self._other or Renderer(device)) if other else None
        changed = self.renderer.update(snapshot, view, settings)
        changed |= bool(self._other and other and self._other.update(snapshot, view, other))
        stage = self.renderer.stage
        assert stage
        if self.canvas is None or not self.canvas.serves(stage):
            self.canvas = Canvas(stage)
        self.canvas.outline(stage, lamp if options.show_outlines else None)

        if changed:
            self._changed_at = math.inf
        elif start >= self._changed_at + REST and not context.screen.is_animation_playing:
            is_stale |= self._refine(is_final, start)
        renderers = [each for each in (self.renderer, self._other) if each]
        progress = min(each.progress for each in renderers) if is_final else 1.0
        self._is_done = progress >= 1 and self.canvas.is_done
        if changed or is_stale or self._picture is None:
            self._picture = self._compose(style, truth, looking, progress >= 1 and is_final)
            self._inset = self.renderer.buffer(buffer, lamp) if buffer and lamp else None
        self.labels = (settings.method, other.method if other else "cycles") if other or truth else None

        self.canvas.present(self._picture, None if as_engine else _selection(context), in_depth=not as_engine)
        if options.show_volumes and lamp and not lamp.environment:
            self.canvas.present_volumes(stage, lamp, {obj.session_uid for obj in context.selected_objects})
        if self._inset:
            self.canvas.present_inset(self._inset)
        if self.labels and looking.heat_map:
            present_panel(device, legend_rect(context))

        if changed:
            self._changed_at = time.perf_counter()
            if device.counts["shaders"] == shaders:  # Compiling happens once, and is no part of a frame.
                self.draft_seconds = self._changed_at - start
        self.due = (
            math.inf
            if self._is_done
            else max(self._changed_at + REST, time.perf_counter() + REST * context.screen.is_animation_playing)
        )
        state = f"Refining {progress:.0%}" if 0 < progress < 1 else "Final" if is_final and progress else "Draft"
        self._say(
            state + f" · {1000 * self.draft_seconds:.0f} ms a frame" * (self.draft_seconds > 0 and progress in (0, 1)),
            progress,
        )

    def _refine(self, is_final: bool, now: float) -> bool:
        """As many steps as fit in a frame, going by how long the last one took. False if the light is as it was."""
        assert self.canvas and self.renderer and self.renderer.stage
        self.canvas.step(self.renderer.stage)
        busy = [each for each in (self.renderer, self._other) if each and is_final and not each.is_done]
        if not busy:
            return False
        if self._stepped_at > self._changed_at:
            ratio = FRAME / max(now - self._stepped_at, 1e-6)
            self._work = min(max(self._work * min(ratio, 2), LEAST_WORK), MOST_WORK)
        self._stepped_at = now
        self.renderer.device.effort = min(self._work, 1)
        for _ in range(max(int(self._work), 1)):
            for renderer in busy:
                renderer.step()
        return True

    def _compose(self, style: Style, truth: Texture | None, looking: Any, is_settled: bool) -> Texture:
        assert self.renderer and self.renderer.stage
        stage, light = self.renderer.stage, self.renderer.light()
        other, self.error = self._other.light() if self._other else truth, None
        if other is None:
            return draw_picture(stage, light, style)
        if is_settled:
            self.error, self.has_news = (
                scores.shadow_error(light.read(), other.read(), stage.gbuffer.read_covered()),
                True,
            )
        if looking.heat_map:
            return draw_heat_map(stage, light, other, scores.HEAT_RANGE)
        return draw_wipe(stage, draw_picture(stage, light, style), draw_picture(stage, other, style), looking.wipe)


def legend_rect(context: bpy.types.Context) -> tuple[float, float, float, float]:
    """Where the heat map's scale is drawn, in the region's pixels."""
    scale = context.preferences.system.ui_scale
    return context.region.width / 2 - 100 * scale, 36 * scale, 200 * scale, 12 * scale


def _selection(context: bpy.types.Context) -> Selection | None:
    overlay = context.space_data.overlay
    if not (overlay.show_overlays and overlay.show_outline_selected and context.mode == "OBJECT"):
        return None
    objects = frozenset(obj.session_uid for obj in context.selected_objects if obj.type not in ("LIGHT", "CAMERA"))
    theme, active = context.preferences.themes[0].view_3d, context.active_object
    colors = [(*each.copy().from_srgb_to_scene_linear(), 1) for each in (theme.object_selected, theme.object_active)]
    return Selection(objects, active.session_uid if active else 0, *colors) if objects else None
